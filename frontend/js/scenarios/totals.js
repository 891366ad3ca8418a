// The totals of budget plans side by side, and what one costs against another.
import { hasCondition, ranged, sizeName } from "../budget/outcomes.js";
import { card, h, hinted, table, tag } from "../dom.js";
import { about, expected, figure, money, NOTHING, percent } from "../format.js";

export const COST_HINT = "Planned work, failures and the age left at the end, all discounted to today.";

/** What each objective makes least, and how it is written. */
export const OBJECTIVES = {
  cost: { label: "The least whole-life cost", noun: "whole-life cost", format: money },
  failures: { label: "The fewest failures", noun: "failures", format: about },
  risk: { label: "The least risk", noun: "risk", format: money },
  spend: { label: "The least spend that meets targets", noun: "discounted spend", format: money },
};

function targetsOf({ targets }) {
  const missed = targets?.filter((target) => !target.is_met).length;
  if (!targets?.length) return NOTHING;
  return missed ? tag("bad", `${missed} of ${targets.length} missed`) : tag("good", "Met");
}

/** @param {Api<"ComparedScenario">[]} plans */
export function totalsTable(plans) {
  const [first] = plans;
  const nothing = first.do_nothing_totals && { name: "Doing nothing", totals: first.do_nothing_totals };
  const isRated = plans.some(hasCondition);
  const atEnd = (key, format) => (plan) => ranged(plan.totals.condition?.[key], format);
  const withToday = (title, key, format) =>
    isRated &&
    first.today?.[key] && [[title, h("small", `${format(first.today[key].expected)} today`)], atEnd(key, format)];
  const treats = plans.some(({ totals }) => totals.size_treated !== totals.size_renewed);
  const rows = [
    plans.some((plan) => plan.budget != null) && ["Budget", (plan) => money(plan.budget)],
    ["Spend", (plan) => money(plan.totals.spend)],
    ["Jobs", (plan) => figure(plan.totals.jobs)],
    treats && [sizeName("Size treated", first), (plan) => about(plan.totals.size_treated)],
    plans.some((plan) => plan.total_size) && [
      sizeName("Size renewed", first),
      (plan) => about(plan.totals.size_renewed),
    ],
    ["Failures", (plan) => ranged(plan.totals.failures, expected)],
    ["Risk: the cost of those", (plan) => ranged(plan.totals.risk, money)],
    withToday("Assets poor at the end", "poor_share", percent),
    withToday("Size poor at the end", "poor_share_by_size", percent),
    withToday("Backlog at the end", "backlog", money),
    plans.some((plan) => plan.targets.length) && ["Targets", targetsOf],
    [hinted("Whole-life cost", COST_HINT), (plan) => money(plan.cost)],
    [hinted("Proven gap", "No plan is better, by its own objective, by more than this."), (plan) => percent(plan.gap)],
  ];
  const columns = [...plans, nothing].filter(Boolean).map((/** @type {any} */ plan) => ({
    title: [plan.name, plan.is_approved && h("small", "Approved")],
    number: true,
    cell: ([, cell]) => cell(plan),
  }));
  return table(
    [{ title: "Over all periods", cell: ([title]) => title }, ...columns],
    /** @type {any[]} */ (rows.filter(Boolean)),
  );
}

/**
 * What a change by hand has cost.
 * @param {Api<"ScenarioComparison">} comparison
 */
export function changeCard({ items: [before, after] }) {
  const { noun, format } = OBJECTIVES[after.objective];
  const extra = after.over_first;
  const said =
    extra &&
    (extra.amount > 0
      ? `The change adds ${format(extra.amount)} to the ${noun}.`
      : `No loss was found: the change adds nothing to the ${noun}.`);
  const doubt =
    extra &&
    format(extra.at_least) !== format(extra.at_most) &&
    `Neither search is exact: between the best plans, the difference is from ${format(extra.at_least)} to ${format(extra.at_most)}.`;
  return card(
    "What the change costs",
    h(
      "p",
      h("strong", said),
      " ",
      doubt,
      " ",
      h("a", { href: `/budget?run=${before.run_id}#result` }, "Go back to the plan before"),
    ),
    totalsTable([
      { ...before, name: "Before", do_nothing_totals: null },
      { ...after, name: "After" },
    ]),
  );
}
