import { h, terms } from "../dom.js";
import { chance, counted, money } from "../format.js";

/** An empty shelf serves none, which is no rounded chance. */
export const fillRate = (share) => (share === 0 ? "0%" : chance(share));

/** @param {Api<"StockResult">} result */
export function figures({ totals }) {
  const link = (view, count) => h("a", { href: `/spares?view=${view}` }, counted(count, "part"));
  const { order, overstocked } = totals.by_status;
  const forDueWork = totals.due_value > 0 ? `, of which ${money(totals.due_value)} for work that is due` : "";
  return terms("figures", [
    ["To order", link("order", order), totals.order_value > 0 && `for ${money(totals.order_value)}${forDueWork}`],
    [
      "Overstocked",
      link("overstocked", overstocked),
      totals.surplus_value > 0 && `${money(totals.surplus_value)} of surplus`,
    ],
    totals.fill_rate != null && [
      "Unplanned jobs served at once",
      fillRate(totals.fill_rate_today),
      `with today's stock; ${chance(totals.fill_rate)} with the advised levels`,
    ],
    totals.advised_value > 0 && [
      "Value on hand",
      money(totals.stock_value),
      `of the parts that have levels; their maximums come to ${money(totals.advised_value)}`,
    ],
  ]);
}
