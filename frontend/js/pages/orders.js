import { h, heading } from "../dom.js";
import { dayOf, figure, money } from "../format.js";
import { list } from "../list/list.js";
import { EVENTS } from "../parts/kinds.js";
import { assetLink } from "../parts/plan.js";
import { periodName } from "../performance/measures.js";

const TITLES = {
  orders: ["Orders", "All work that is done, and open breakdowns."],
  failures: ["Failures", "Where several orders are for one failure, this is the first."],
  repeats: ["Repeat failures", "Each came within 30 days of another."],
  planned: ["Planned work", "The orders that are not for a breakdown."],
  downtime: [
    "Outages",
    "With their downtime as recorded. Only what falls within the period counts, and overlaps once.",
  ],
  due: ["Planned work that fell due", "It is on time if it was finished by its due date."],
  backlog: ["Backlog", "The orders that were open at the period's end. Some may have been finished since."],
  overdue: ["Overdue orders", "Those that were open and past their due date at the period's end."],
  pattern: ["Failures", "Those behind a pattern, up to the latest 1,000. Their codes may come from their texts."],
};

/** @param {Api<"EventView">[]} orders */
function columns(orders) {
  const optional = (title, name, format = (value) => value, more = {}) => ({
    title,
    sort: name,
    isBlank: orders.every((order) => order[name] == null),
    cell: (order) => order[name] != null && format(order[name]),
    ...more,
  });
  const record = (order) => h("a.whole", { href: `/records?kind=events&id=${order.id}` }, dayOf(order.date));
  return [
    { title: "Date", sort: "-date", cell: record },
    optional("Order", "reference", undefined, { minor: true, kind: "whole" }),
    { title: "Asset", sort: "asset", cell: (order) => h("a.whole", { href: assetLink(order.asset) }, order.asset) },
    {
      title: "Work",
      sort: "type",
      cell: (order) => [order.status === "open" ? "Still open" : EVENTS[order.type], h("small", order.description)],
    },
    optional("Component", "component", undefined, { minor: true }),
    optional("Mode", "mode", undefined, { minor: true }),
    optional("Due", "due", dayOf, { kind: "whole" }),
    optional("Finished", "finished", dayOf, { kind: "whole" }),
    optional("Hours down", "downtime_hours", figure, { number: true, sort: "-downtime_hours" }),
    optional("Cost", "cost", (cost) => money(cost, { exact: true }), { number: true, sort: "-cost" }),
  ];
}

/** @param {Context} context */
export async function render({ query }) {
  const names = ["counted", "from", "to", "by", "name", "class", "component", "mode", "run", "pattern"];
  const fixed = Object.fromEntries(names.map((name) => [name, query.get(name)]));
  // A figure of the tree is of its own node, whatever branch is chosen.
  if (query.has("node")) fixed.branch = query.get("node") || null;
  const [title, remark] = TITLES[fixed.counted] ?? TITLES.orders;
  if (fixed.run) fixed.counted = null;
  const orders = await list({ noun: "orders", path: "/kpis/orders", fixed, sort: "-date", columns, exported: {} });
  const item = fixed.by && (fixed.name ?? `no ${fixed.by}`);
  const period = fixed.from && fixed.to && periodName({ from: fixed.from, to: fixed.to });
  const parts = [title, query.get("about"), fixed.branch, item, fixed.class, fixed.component, fixed.mode, period];
  return [heading([...new Set(parts.filter(Boolean))].join(", "), remark), h("section.card", orders.element)];
}
