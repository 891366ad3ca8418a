import { get } from "../api.js";
import { bullets, card, h, hinted, notice, table, terms } from "../dom.js";
import { counted, day, expected, figure, money, percent, sum, worded } from "../format.js";
import { list } from "../list/list.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { assetLink } from "../parts/plan.js";

const ROWS = 20;
const COST_HINT = "Planned work, failures and the age left at the end, all discounted to today.";
const STANDING_WORK =
  "Standing work follows from a decided interval or a block, and is paid for first. " +
  "A position may have several such renewals in a period.";

const exactly = (amount) => money(amount, { exact: true });

function tenPercentMore({ other_budgets: others, saving_with_more: saving }) {
  // The result of an earlier release has this only in its summary.
  if (saving === undefined) return null;
  if (saving === null)
    return ["10% more would save", "Too little to tell", "No saving was found beyond the proven gap."];
  const [plan, more] = [1, 1.1].map((multiple) => others.find((each) => each.multiple === multiple));
  return ["10% more would save", money(saving), `net, by spending ${money(more.spend - plan.spend)} more`];
}

export function budgetFigures(result) {
  const total = (name) => sum(result.periods, (row) => row[name]);
  const standing = sum(result.work, (each) => (each.is_standing ? each.cost : 0));
  const isObliged = result.work.some((each) => each.gain == null);
  const [oldest, riskiest] = result.alternatives;
  return terms("figures", [
    [
      "Planned spend",
      money(total("spend")),
      `of ${money(total("budget"))}, on ${counted(result.work.length, "renewal")}${standing ? `; ${money(standing)} is standing work` : ""}`,
    ],
    [
      "Risk left",
      money(total("risk")),
      `the cost of failures; ${money(total("risk_if_left"))} ${isObliged ? "with only the work that must be done" : "without the plan"}`,
    ],
    ["Gain over oldest first", money(oldest.gain), `and ${money(riskiest.gain)} over highest risk first`],
    tenPercentMore(result),
    total("inspections") > 0 && [
      "Inspection cost",
      money(total("inspection_cost")),
      `besides the budget: about ${expected(total("inspections"))} of them, and the work that they call for`,
    ],
  ]);
}

export function periodTable(result, { brief = false } = {}) {
  const { periods, starts } = result;
  const amount = (title, name, format) => ({ title, number: true, cell: (row) => format(row[name]) });
  const inspects = !brief && periods.some((row) => row.inspections);
  return table(
    [
      { title: "Period", cell: (row) => h("span.whole", `${row.period}: ${day(starts[row.period - 1])}`) },
      amount("Budget", "budget", exactly),
      amount("Spend", "spend", exactly),
      periods[0].crew_hours != null && {
        title: "Hours",
        number: true,
        cell: (row) => `${figure(row.hours_used)} of ${figure(row.crew_hours)}`,
      },
      amount("Renewals", "renewals", figure),
      inspects && amount("Inspections", "inspections", expected),
      inspects && amount("Inspection cost", "inspection_cost", money),
      amount("Expected failures", "expected_failures", expected),
      amount("Risk", "risk", money),
    ],
    periods,
  );
}

function gainOf({ gain, is_standing: isStanding }) {
  if (isStanding) return "Standing work";
  return gain == null ? "Must be done" : money(gain);
}

async function workList({ id, result }) {
  const has = (name) => result.work.some((each) => each[name]);
  const by = (name, sign = "") => ({ sort: sign + name, value: (each) => each[name] });
  const when = (each) => (each.due ? h("span.whole", day(each.due)) : h("span.quiet", "In the period"));
  const periods = result.periods.map((row) => [
    String(row.period),
    `${row.period}: from ${day(result.starts[row.period - 1])}, ${counted(row.renewals, "renewal")}`,
  ]);
  const work = await list({
    name: "work",
    noun: "renewals",
    items: () => result.work,
    textOf: (each) => each.name,
    pageSize: ROWS,
    sort: "period",
    filters: [{ name: "period", label: "Work in period", options: periods, of: (each) => each.period }],
    none: "No renewal is planned.",
    exported: { label: "Export the work", path: `/runs/${id}/tables/work` },
    columns: [
      { title: "Renew", ...by("name"), cell: (each) => h("a", { href: assetLink(each.asset) }, each.name) },
      { title: "Period", ...by("period"), cell: (each) => each.period },
      has("due") && { title: "Day", ...by("due"), cell: when },
      has("shutdown") && { title: "Shutdown", ...by("shutdown"), cell: (each) => each.shutdown },
      { title: "Cost", ...by("cost", "-"), number: true, cell: (each) => exactly(each.cost) },
      has("hours") && { title: "Hours", ...by("hours", "-"), number: true, cell: (each) => figure(each.hours) },
      { title: "Net gain from it", ...by("gain", "-"), number: true, cell: gainOf },
    ],
  });
  return card("What to renew", has("is_standing") && h("p.quiet", STANDING_WORK), work.element);
}

function comparison(result) {
  const own = result.other_budgets.find((each) => each.multiple === 1);
  const columns = [
    { title: "Way of choosing", cell: (each) => (each.gain == null ? h("strong", each.name) : each.name) },
    { title: "Spend", number: true, cell: (each) => money(each.spend) },
    { title: "Risk", number: true, cell: (each) => money(each.risk) },
    { title: "Expected cost", number: true, cell: (each) => money(each.cost) },
    { title: "This plan saves", number: true, cell: (each) => money(each.gain) },
  ];
  const gap =
    result.gap < 1e-6
      ? "No plan costs less: that is proven."
      : `It is proven that no plan costs less by over ${percent(Math.max(result.gap, 1e-4))}.`;
  const rules = "The rules of thumb keep to the same limits, and renew only what is worth renewing.";
  const remark = h("p.quiet", hinted("Expected cost", COST_HINT), ` is the plan's objective. ${gap} ${rules}`);
  return card(
    "Against rules of thumb",
    remark,
    table(columns, [{ ...own, name: "This plan" }, ...result.alternatives]),
  );
}

export async function budgetResult(run) {
  const { result } = run;
  const { charts } = await get(`/runs/${run.id}/charts`);
  return [
    budgetFigures(result),
    result.warnings.length > 0 && notice("caution", bullets(result.warnings.map(worded))),
    h(
      "div.columns.wide",
      charts.map((each) => chart(each, null, "middling")),
    ),
    await workList(run),
    card("Period by period", periodTable(result), downloads("Export the periods", `/runs/${run.id}/tables/periods`)),
    comparison(result),
  ];
}

/**
 * What a budget plan is limited to. Empty for the whole plant.
 * @param {Record<string, any>} request
 */
export const partOf = (request) => [...new Set([request.branch, request.site].filter(Boolean))].join(", ");
