import { get } from "../api.js";
import { bullets, card, h, notice, table } from "../dom.js";
import { figure, NOTHING } from "../format.js";
import { chart, plain } from "../parts/chart.js";
import { describeAll, flatten } from "../workbench/describe.js";

const ROWS_SHOWN = 200;

const byLabel = (nodes) => new Map(flatten(nodes).map(([label, text, value]) => [label, { text, value }]));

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
    inputs: byLabel(describeAll(input, method.input_schema)),
    results: byLabel(describeAll(figures, method.result_schema)),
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
  const both = {
    data: [...data, ...optima.map((trace, index) => ({ ...trace, showlegend: index === 0 }))],
    layout: { ...layouts[0], yaxis },
  };
  return chart(both, "The lines are comparable only if the analyses use the same units.");
}

function sideBySide(analyses, part) {
  const labels = [...new Set(analyses.flatMap((each) => [...each[part].keys()]))];
  const varies = (label, read) => new Set(analyses.map((each) => read(each[part].get(label)))).size > 1;
  const differing = new Set(
    labels.filter((label) => part === "inputs" && varies(label, (own) => JSON.stringify(own?.value))),
  );
  const cell = (each) => (label) =>
    h(differing.has(label) ? "strong.differs" : "span", each[part].get(label)?.text ?? NOTHING);
  const isHidden = (label) => differing.has(label) && !varies(label, (own) => own?.text);
  const kept = new Set([...new Set([...differing, ...labels])].slice(0, ROWS_SHOWN));
  const first = differing.size ? `, of which ${figure(differing.size)} differ and are taken first` : "";
  return [
    table(
      [
        { title: "Figure", cell: (label) => [label, isHidden(label) && h("small", "differs beyond what is shown")] },
        ...analyses.map((each) => ({ title: each.name, cell: cell(each) })),
      ],
      labels.filter((label) => kept.has(label)),
    ),
    labels.length > ROWS_SHOWN &&
      h("small", `${ROWS_SHOWN} rows are shown. There are ${figure(labels.length)}${first}.`),
  ];
}

/** @param {Context} context */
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
