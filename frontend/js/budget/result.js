import { get } from "../api.js";
import { bullets, card, h, hinted, notice, table, terms } from "../dom.js";
import { counted, day, expected, figure, money, percent, sum, worded } from "../format.js";
import { list } from "../list/list.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { withUnit } from "../parts/health.js";
import { assetLink } from "../parts/plan.js";
import { COST_HINT, OBJECTIVES } from "../scenarios/totals.js";
import { budgetCurveCharts, hasCondition, outcomeCharts, outcomeTable, RANGES_MEAN } from "./outcomes.js";
import { projectList } from "./projects.js";
import { fold } from "./rows.js";
import { targetTable } from "./targets.js";
import { typicalJobTable } from "./typical-jobs.js";

const ROWS = 20;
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

/** The figures that an earlier release's result lacks. */
function outcomeFigures(result) {
  const { outcomes, do_nothing: ifLeft, today } = result;
  if (!outcomes?.length) return [];
  const failures = (rows) => expected(sum(rows, (row) => row.failures.expected));
  const [treated, renewed] = ["size_treated", "size_renewed"].map((name) => sum(outcomes, (row) => row[name]));
  const key = today.poor_share_by_size ? "poor_share_by_size" : "poor_share";
  const [now, atEnd, left] = [today, outcomes.at(-1), ifLeft.at(-1)].map((row) => percent(row[key].expected));
  const size = (amount) => withUnit(Number(amount.toPrecision(3)), result.size_unit);
  return [
    result.total_size != null && [
      "Size renewed",
      size(renewed),
      `${percent(renewed / result.total_size)} of all${treated > renewed ? `; ${size(treated - renewed)} has other treatments` : ""}`,
    ],
    ["Expected failures", failures(outcomes), `${failures(ifLeft)} doing nothing`],
    hasCondition(result) && [
      key === "poor_share" ? "Poor at the end" : "Poor at the end, by size",
      atEnd,
      `${now} today; ${left} doing nothing`,
    ],
  ];
}

const objectiveOf = (result) => result.objective ?? "cost";

export function budgetFigures(result) {
  const isByCost = objectiveOf(result) === "cost";
  const jobs =
    result.projects?.length && !result.work.some((job) => job.is_standing)
      ? counted(result.projects.length, "job")
      : counted(result.work.length, "renewal");
  const total = (name) => sum(result.periods, (row) => row[name]);
  const standing = sum(result.work, (each) => (each.is_standing ? each.cost : 0));
  const isObliged = result.work.some((each) => each.gain == null);
  const [oldest, riskiest] = result.alternatives;
  return terms("figures", [
    [
      "Planned spend",
      money(total("spend")),
      `${result.periods[0].has_budget === false ? "" : `of ${money(total("budget"))}, `}on ${jobs}${standing ? `; ${money(standing)} is standing work` : ""}`,
    ],
    [
      "Risk left",
      money(total("risk")),
      `the cost of failures; ${money(total("risk_if_left"))} ${isObliged ? "with only the work that must be done" : "without the plan"}`,
    ],
    ...outcomeFigures(result),
    isByCost &&
      oldest && ["Gain over oldest first", money(oldest.gain), `and ${money(riskiest.gain)} over highest risk first`],
    isByCost && tenPercentMore(result),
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
      periods[0].has_budget !== false && amount("Budget", "budget", exactly),
      periods.some((row) => row.carried_in) && amount("Carried in", "carried_in", exactly),
      amount("Spend", "spend", exactly),
      periods[0].crew_hours != null && {
        title: "Hours",
        number: true,
        cell: (row) => `${figure(row.hours_used)} of ${figure(row.crew_hours)}`,
      },
      amount("Jobs", "renewals", figure),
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
    columns: [
      { title: "Position", ...by("name"), cell: (each) => h("a", { href: assetLink(each.asset) }, each.name) },
      has("treatment") && { title: "Treatment", ...by("treatment"), cell: (each) => each.treatment },
      { title: "Period", ...by("period"), cell: (each) => each.period },
      has("due") && { title: "Day", ...by("due"), cell: when },
      has("shutdown") && { title: "Shutdown", ...by("shutdown"), cell: (each) => each.shutdown },
      { title: "Cost", ...by("cost", "-"), number: true, cell: (each) => exactly(each.cost) },
      has("hours") && { title: "Hours", ...by("hours", "-"), number: true, cell: (each) => figure(each.hours) },
      objectiveOf(result) === "cost" && { title: "Net gain from it", ...by("gain", "-"), number: true, cell: gainOf },
    ],
  });
  const content = [has("is_standing") && h("p.quiet", STANDING_WORK), work.element];
  // The projects tell the same, unless there is work that only this list has.
  const isAside = result.projects?.length && !has("is_standing") && !has("shutdown") && !has("due");
  return card(
    "The work, position by position",
    isAside ? fold("Show the list", location.search.includes("work"), content) : content,
    result.work.length > 0 && downloads("Export the work", `/runs/${id}/tables/work`),
  );
}

function comparison(result) {
  const objective = objectiveOf(result);
  const { noun, format } = OBJECTIVES[objective];
  const total = (name) => sum(result.periods, (row) => row[name]);
  const own = { spend: total("spend"), risk: total("risk"), cost: result.cost, value: result.value };
  const columns = [
    { title: "Way of choosing", cell: (way) => (way.gain == null ? h("strong", way.name) : way.name) },
    { title: "Spend", number: true, cell: (way) => money(way.spend) },
    objective === "failures" && { title: "Failures", number: true, cell: (way) => format(way.value) },
    { title: "Risk", number: true, cell: (way) => money(way.risk) },
    { title: hinted("Whole-life cost", COST_HINT), number: true, cell: (way) => money(way.cost) },
    { title: `This plan saves, in ${noun}`, number: true, cell: (way) => format(way.gain) },
  ];
  const gap =
    result.gap < 1e-6
      ? "No plan is better: that is proven."
      : `It is proven that no plan has under ${format(result.bound)}, so this is within ${percent(Math.max(result.gap, 1e-4))} of the best.`;
  const rules = result.alternatives.length > 0 && " The rules of thumb keep to the same limits.";
  return card(
    "How good it is",
    h("p.quiet", `The plan keeps its ${noun} to ${format(result.value ?? result.cost)}. ${gap}`, rules),
    rules && table(columns, [{ ...own, name: "This plan" }, ...result.alternatives]),
  );
}

function branchTable(branches) {
  const amount = (title, name) => ({ title, number: true, cell: (row) => money(sum(row[name], Number)) });
  return table(
    [{ title: "Branch", cell: (row) => row.branch }, amount("Budget", "budgets"), amount("Spend", "spend")],
    branches,
  );
}

async function chartsOf({ id, result }) {
  if (result.outcomes?.length)
    return [outcomeCharts([{ ...result, name: "This plan" }], "middling"), budgetCurveCharts(result, "middling")];
  const { charts } = await get(`/runs/${id}/charts`);
  return charts.map((figure) => chart(figure, null, "middling"));
}

/** `editing` is as `projectList` takes it. */
export async function budgetResult(run, editing) {
  const { result } = run;
  const hasOutcomes = result.outcomes?.length > 0;
  const periods = [periodTable(result), downloads("Export the periods", `/runs/${run.id}/tables/periods`)];
  return [
    budgetFigures(result),
    result.warnings.length > 0 && notice("caution", bullets(result.warnings.map(worded))),
    result.targets?.length > 0 && card("Targets", targetTable(result)),
    h("div.columns.wide", await chartsOf(run)),
    hasOutcomes && h("small", `Shaded: the range. ${RANGES_MEAN}`),
    result.projects?.length > 0 && (await projectList(run, editing)),
    await workList(run),
    card(
      "Period by period",
      hasOutcomes ? [outcomeTable(result), fold("Budgets, hours and inspections", false, periods)] : periods,
    ),
    result.branches?.length > 0 && card("Spend by branch", branchTable(result.branches)),
    comparison(result),
    result.typical_jobs?.length > 0 &&
      card("The prices behind it", fold("Show the typical jobs", false, typicalJobTable(result))),
  ];
}

/**
 * What a budget plan is limited to. Empty for the whole plant.
 * @param {Record<string, any>} request
 */
export const partOf = (request) => [...new Set([request.branch, request.site].filter(Boolean))].join(", ");
