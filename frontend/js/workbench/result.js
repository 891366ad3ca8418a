// Any method's result: its sentence, its charts, then its figures.
import { bullets, card, h, notice, table, terms } from "../dom.js";
import { NOTHING } from "../format.js";
import { chart } from "../parts/chart.js";
import { describeAll, flatten } from "./describe.js";

const UNITS = { time: "units of time", "money per time": "per unit of time" };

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

const facts = (nodes) =>
  terms(
    "facts",
    nodes.flatMap((node) => (node.text === undefined ? flatten([node]) : [[node.label, node.text, UNITS[node.unit]]])),
  );

function groupCard({ label, parts }) {
  const others = parts.filter((part) => !part.rows);
  const tables = parts.filter((part) => part.rows).map((part) => [h("h3", part.label), rowsTable(part)]);
  return card(label, others.length > 0 && facts(others), tables);
}

export function resultView({ summary, warnings, ...figures }, charts, schema) {
  const nodes = describeAll(figures, schema);
  const singles = nodes.filter((node) => node.text !== undefined);
  const groups = nodes.filter((node) => node.parts).map(groupCard);
  return [
    h("p.lead", { role: "status" }, summary),
    warnings.length > 0 && notice("caution", bullets(warnings)),
    charts.map((figure) => chart(figure)),
    h("div.columns", groups, singles.length > 0 && card("Other figures", facts(singles))),
    nodes.filter((node) => node.rows).map((node) => card(node.label, rowsTable(node))),
  ];
}
