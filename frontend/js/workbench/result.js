// Any method's result: its sentence, its charts, then its figures.
import { bullets, card, h, notice, table, terms } from "../dom.js";
import { NOTHING } from "../format.js";
import { chart } from "../parts/chart.js";
import { describeAll, flatten } from "./describe.js";

const UNITS = { time: "units of time", "money per time": "per unit of time" };

const inDays = (text) => text.replace(/\b(per|each|one|a) unit of time/g, "$1 day").replaceAll("units of time", "days");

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

const facts = (nodes, worded) =>
  terms(
    "facts",
    nodes.flatMap((node) =>
      node.text === undefined
        ? flatten([node]).map((each) => each.slice(0, 2))
        : [[node.label, node.text, worded(UNITS[node.unit] ?? "")]],
    ),
  );

function groupCard({ label, parts }, worded) {
  const others = parts.filter((part) => !part.rows);
  const tables = parts.filter((part) => part.rows).map((part) => [h("h3", part.label), rowsTable(part)]);
  return card(label, others.length > 0 && facts(others, worded), tables);
}

export function resultView({ summary, warnings, ...figures }, charts, schema, isInDays) {
  const worded = isInDays ? inDays : String;
  const nodes = describeAll(figures, schema);
  const singles = nodes.filter((node) => node.text !== undefined);
  const groups = nodes.filter((node) => node.parts).map((node) => groupCard(node, worded));
  return [
    h("p.lead", { role: "status" }, worded(summary)),
    warnings.length > 0 && notice("caution", bullets(warnings.map(worded))),
    charts.map((figure) => chart(JSON.parse(worded(JSON.stringify(figure))))),
    h("div.columns", groups, singles.length > 0 && card("Other figures", facts(singles, worded))),
    nodes.filter((node) => node.rows).map((node) => card(node.label, rowsTable(node))),
  ];
}
