import { get } from "../api.js";
import { bullets, card, h, notice, table } from "../dom.js";
import { NOTHING } from "../format.js";
import { chart, plain } from "../parts/chart.js";
import { describeAll, flatten } from "../workbench/describe.js";

const ROWS_SHOWN = 200;

async function load(id) {
  const analysis = await get(`/analyses/${Number(id)}`);
  const path = `/runs/${analysis.run_id}`;
  const [method, run, input, { charts }] = await Promise.all([
    get(`/methods/${analysis.method}`),
    get(path),
    get(`${path}/input`),
    get(`${path}/charts`),
  ]);
  const { summary, warnings, ...figures } = run.result;
  return {
    ...analysis,
    title: method.title,
    warnings,
    figure: charts[0],
    inputs: new Map(flatten(describeAll(input, method.input_schema))),
    results: new Map(flatten(describeAll(figures, method.result_schema))),
  };
}

/** Each analysis's main line and optimum in one chart, if their first charts show the same thing. */
function overlay(analyses) {
  const layouts = analyses.map((each) => each.figure.layout);
  const lines = analyses.map((each) =>
    each.figure.data.find((trace) => trace.meta === "main" && trace.type === "scatter"),
  );
  if (lines.includes(undefined) || new Set(layouts.map((layout) => layout.title.text)).size > 1) return null;
  const data = lines.map((line, index) => ({
    ...line,
    meta: "part",
    line: { width: 2.5 },
    name: plain(analyses[index].name),
  }));
  const optima = analyses.flatMap((each) => each.figure.data.filter((trace) => trace.meta === "best"));
  const tops = layouts.map((layout) => layout.yaxis.range?.[1]);
  const yaxis = { ...layouts[0].yaxis, ...(!tops.includes(undefined) && { range: [0, Math.max(...tops)] }) };
  const figure = {
    data: [...data, ...optima.map((trace, index) => ({ ...trace, showlegend: index === 0 }))],
    layout: { ...layouts[0], yaxis },
  };
  return chart(figure, "The lines are comparable only if the analyses use the same units.");
}

function sideBySide(analyses, part) {
  const labels = [...new Set(analyses.flatMap((each) => [...each[part].keys()]))];
  const differs = (label) => new Set(analyses.map((each) => each[part].get(label))).size > 1;
  const cell = (each) => (label) =>
    h(part === "inputs" && differs(label) ? "strong.differs" : "span", each[part].get(label) ?? NOTHING);
  return [
    table(
      [
        { title: "Figure", cell: (label) => label },
        ...analyses.map((each) => ({ title: each.name, cell: cell(each) })),
      ],
      labels.slice(0, ROWS_SHOWN),
    ),
    labels.length > ROWS_SHOWN && h("small", `Only the first ${ROWS_SHOWN} are shown.`),
  ];
}

export async function render({ query }) {
  const analyses = await Promise.all((query.get("analyses") ?? "").split(",").map(load));
  const answer = (each) =>
    card(
      h("a", { href: `/method?analysis=${each.id}` }, each.name),
      h("small", each.title),
      h("p", each.summary),
      each.warnings.length > 0 && notice("caution", bullets(each.warnings)),
    );
  return [
    h("div", h("p.quiet", h("a", { href: "/workbench" }, "Workbench")), h("h1", "Side by side")),
    h("div.columns", analyses.map(answer)),
    overlay(analyses),
    card("What was asked", h("p.quiet", "Differences are marked."), sideBySide(analyses, "inputs")),
    card("What was found", sideBySide(analyses, "results")),
  ];
}
