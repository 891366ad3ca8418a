// The forms with a stock plan's settings. Each calls `change(place, changes)`.
import { field, form, h, numberIn, numberInput, select } from "../dom.js";
import { withCurrency } from "../format.js";

export const PROGRAMMES = {
  approved: "The approved programme",
  advised: "The advised programme",
  current: "Today's programme",
};

const inPercent = (share) => Number((100 * share).toPrecision(10));

/** @param {Api<"StockRequest">} settings */
export function settingsForm(settings, change) {
  const policy = select({}, Object.entries(PROGRAMMES), settings.policy);
  const fillRate = numberInput({ value: inPercent(settings.fill_rate), min: 50, max: 99.99, required: true });
  const orderCost = numberInput({ value: settings.order_cost });
  const holding = numberInput({ value: inPercent(settings.holding_rate), min: 0.1, max: 1000, required: true });
  const fields = h(
    "div.fields",
    field("Fill rate (%)", fillRate, "The share of unplanned demand to meet from the shelf. A part may have its own."),
    field("Demand under", policy, "The approved programme follows the advice where nobody has decided."),
    field(withCurrency("Cost of an order"), orderCost, "For economic lots. Blank: lots of a month's use."),
    field("Holding (% of the price a year)", holding, "Used with the cost of an order."),
  );
  return form(fields, "Work out the stock", (_, outcome) =>
    change(outcome, {
      policy: policy.value,
      fill_rate: Math.min(numberIn(fillRate) / 100, 0.9999),
      order_cost: numberIn(orderCost),
      holding_rate: numberIn(holding) / 100,
    }),
  );
}

/** @param {Api<"StockRequest">} settings */
export function budgetForm(settings, change) {
  const budget = numberInput({ value: settings.budget, required: true });
  const kinds = [
    ["more", "To spend on top of today's stock"],
    ["total", "The value of the whole stock"],
  ];
  const kind = select({}, kinds, settings.budget_is_total ? "total" : "more");
  const fields = h(
    "div.fields",
    field(withCurrency("Budget"), budget, "For stock against failures. Parts for dated renewals come on top."),
    field("It is", kind),
  );
  return form(fields, "Find its best use", (_, outcome) =>
    change(outcome, { budget: numberIn(budget), budget_is_total: kind.value === "total" }),
  );
}
