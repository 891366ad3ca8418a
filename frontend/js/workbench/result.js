// Any method's result: its sentence, its charts, then its figures.

import { bullets, card, h, notice, table, terms } from "../dom.js";
import { NOTHING } from "../format.js";
import { chart } from "../parts/chart.js";
import { describeAll, flatten } from "./describe.js";
import { unitInWords, withUnit } from "./units.js";

/** A share has its own sign, and a unit that is not known is not worth naming. */
function unitOf(kind, timeUnit) {
  if (!kind || kind === "share") return "";
  const words = unitInWords(kind, timeUnit).replace(/^money ?/, "");
  return words === "time" ? "units of time" : words.replace("per time", "per unit of time");
}

const isFigure = (text) => /^[-\d][\d.,e+%-]*$/.test(text);

function rowsTable({ rows }) {
  const cells = rows.map((row) => new Map(flatten(row.parts ?? [row])));
  const labels = [...new Set(cells.flatMap((row) => [...row.keys()]))];
  const keyed = rows.some((row) => !/^\d+$/.test(row.label)) && !labels.includes("Name");
  const columns = labels.map((label) => ({
    title: label,
    number: cells.some((row) => isFigure(row.get(label) ?? "")),
    cell: (index) => cells[index].get(label) ?? NOTHING,
  }));
  return table([keyed && { title: "Name", cell: (index) => rows[index].label }, ...columns], [...rows.keys()]);
}

const facts = (nodes, timeUnit) =>
  terms(
    "facts",
    nodes.flatMap((node) =>
      node.text === undefined
        ? flatten([node]).map((each) => each.slice(0, 2))
        : [[node.label, node.text, unitOf(node.unit, timeUnit)]],
    ),
  );

function groupCard({ label, parts }, timeUnit) {
  const others = parts.filter((part) => !part.rows);
  const tables = parts.filter((part) => part.rows).map((part) => [h("h3", part.label), rowsTable(part)]);
  return card(label, others.length > 0 && facts(others, timeUnit), tables);
}

export function resultView({ summary, warnings, ...figures }, charts, schema, timeUnit) {
  const worded = (text) => withUnit(text, timeUnit);
  const nodes = describeAll(figures, schema);
  const singles = nodes.filter((node) => node.text !== undefined);
  const groups = nodes.filter((node) => node.parts).map((node) => groupCard(node, timeUnit));
  return [
    h("p.lead", { role: "status" }, worded(summary)),
    timeUnit && h("p.quiet", `Ages and intervals are in ${timeUnit}.`),
    warnings.length > 0 && notice("caution", bullets(warnings.map(worded))),
    charts.map((figure) => chart(JSON.parse(worded(JSON.stringify(figure))))),
    h("div.columns", groups, singles.length > 0 && card("Other figures", facts(singles, timeUnit))),
    nodes.filter((node) => node.rows).map((node) => card(node.label, rowsTable(node))),
  ];
}
