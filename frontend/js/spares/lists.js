// A stock plan's parts, each of which opens its reason and its charts.
import { get } from "../api.js";
import { attempt, bullets, button, card, empty, fill, h, notice, tag } from "../dom.js";
import { chance, expected, figure, money, NOTHING, span, worded } from "../format.js";
import { list } from "../list/list.js";
import { chart, plot } from "../parts/chart.js";
import { budgetForm } from "./settings.js";
import { fillRate } from "./summary.js";

const STATUSES = {
  order: ["bad", "Order"],
  overstocked: ["caution", "Overstocked"],
  enough: ["good", "Enough"],
  uncounted: ["info", "Not counted"],
  no_advice: ["info", "No advice"],
};
const NONE = { order: "Nothing needs ordering.", overstocked: "Nothing is overstocked." };

const levels = (minimum, maximum) => `${figure(minimum)} / ${figure(maximum)}`;
const amount = (title, sort, value, remark) => ({
  title,
  sort: `-${sort}`,
  number: true,
  cell: (part) => [value(part), remark?.(part) && h("small", remark(part))],
});
const minor = (column) => ({ ...column, minor: true });
const bought = (title, quantity, value) =>
  amount(
    title,
    value,
    (part) => h("strong", figure(part[quantity])),
    (part) => part[value] != null && `worth ${money(part[value])}`,
  );

/** @type {Record<string, Column<Api<"PartAdvice">>>} */
const COLUMNS = {
  fits: { title: "Fits", sort: "fits", minor: true, cell: (part) => part.fits || NOTHING },
  status: { title: "Status", sort: "status", cell: (part) => tag(...STATUSES[part.status]) },
  stock: amount(
    "On hand",
    "on_hand",
    (part) => figure(part.on_hand),
    (part) => part.on_order > 0 && `${figure(part.on_order)} on order`,
  ),
  use: minor(
    amount(
      "Unplanned a year",
      "unplanned_per_year",
      (part) => expected(part.unplanned_per_year),
      (part) => part.planned_per_year >= 0.05 && `and ${expected(part.planned_per_year)} planned`,
    ),
  ),
  due: minor(amount("For due work", "due_soon", (part) => figure(part.due_soon))),
  lead: minor(amount("Lead time", "lead_time_days", (part) => span(part.lead_time_days))),
  levels: amount(
    "Min / max",
    "minimum",
    (part) => (part.minimum == null ? NOTHING : levels(part.minimum, part.maximum)),
    (part) =>
      (part.present_minimum ?? part.present_maximum) != null &&
      `now ${levels(part.present_minimum, part.present_maximum)}`,
  ),
  today: amount("Fill rate today", "fill_rate_today", (part) => fillRate(part.fill_rate_today)),
  order: bought("Order", "order_quantity", "order_value"),
  surplus: bought("Surplus", "surplus", "surplus_value"),
  buy: bought("Buy", "budget_quantity", "budget_value"),
  hold: bought("Hold", "budget_quantity", "budget_value"),
  afterwards: amount("Fill rate then", "budget_fill_rate", (part) => chance(part.budget_fill_rate)),
};
const SHOWN = {
  order: ["fits", "stock", "use", "due", "lead", "levels", "order"],
  overstocked: ["fits", "stock", "use", "levels", "surplus"],
  all: ["fits", "status", "stock", "use", "lead", "levels", "today"],
};

/** @param {Api<"PartDetail">} part */
function detail(part, close) {
  const links = [
    h("a", { href: `/records?${new URLSearchParams({ kind: "parts", search: part.part })}` }, "Change its record"),
    part.is_insurance && h("a", { href: "/method?name=insurance-spares" }, "Weigh it as an insurance spare"),
    button("Close", close, "plain"),
  ];
  return card(
    [part.part, part.description].filter(Boolean).join(": "),
    h("p", worded(part.reason)),
    part.notes.length > 0 && notice("caution", bullets(part.notes.map(worded))),
    h(
      "div.columns.wide",
      part.charts.map((each) => h("div", h("h3", each.layout.title.text), plot(each, "low").element)),
    ),
    h("div.row", links),
  );
}

async function partsList(stock, columns, settings) {
  const opened = h("div.stack", { tabindex: -1 });
  const open = (part) =>
    attempt(opened, async () => {
      const own = await get(`/stock-plans/${stock.id}/parts/${part.number}`);
      fill(
        opened,
        detail(own, () => fill(opened)),
      );
      opened.focus();
    });
  const name = (part) => [
    button(part.part, () => open(part), "plain"),
    part.notes.length > 0 && [" ", tag("caution", "Check")],
    part.description && h("small", part.description),
  ];
  const parts = await list({
    noun: "parts",
    path: `/stock-plans/${stock.id}/parts`,
    placeholder: "Number, description or what it fits",
    pageSize: 25,
    columns: [{ title: "Part", sort: "part", cell: name }, ...columns.map((each) => COLUMNS[each])],
    exported: {},
    ...settings,
  });
  return [opened, h("section.card", parts.element)];
}

/** @param {Api<"StockPlanView">} stock */
export async function partsView(stock, view) {
  const options = Object.entries(STATUSES).map(([name, [, label]]) => [name, label]);
  const settings =
    view === "all"
      ? { filters: [{ name: "status", label: "Status", options }] }
      : { fixed: { status: view }, none: NONE[view] };
  const rule =
    "Order when the stock on hand and on order, less what due work will take, is below the minimum; order up to " +
    "the maximum. Choose a part for its reason.";
  return [await partsList(stock, SHOWN[view], settings), h("p.quiet", rule)];
}

/** @param {Api<"StockPlanView">} stock */
export async function budgetView(stock, change) {
  const { settings, result, charts } = stock;
  const lacking = "A budget needs parts with a price, a stock on hand and a demand from failures.";
  const columns = settings.budget_is_total
    ? ["fits", "use", "lead", "stock", "hold", "afterwards"]
    : ["fits", "use", "lead", "today", "buy", "afterwards"];
  return [
    h(
      "div.columns.wide",
      card(
        "The best use of a budget",
        result.budget ? h("p", h("strong", result.budget.summary)) : empty(lacking),
        change && budgetForm(settings, change),
      ),
      charts.map((each) => chart(each, null, "low")),
    ),
    result.budget?.spent > 0 &&
      (await partsList(stock, columns, { fixed: { in_budget: true }, sort: "-budget_value" })),
  ];
}
