import { get } from "../api.js";
import { bullets, card, h, notice, tag, terms } from "../dom.js";
import { counted, day, days, figure, groupName } from "../format.js";
import { assurance, yearly, yearlyRange } from "../group/assurance.js";
import { effects, modes } from "../group/causes.js";
import { experienceForm } from "../group/experience.js";
import { chart } from "../parts/chart.js";
import { loadPlan, noPlanYet } from "../parts/plan.js";
import { ACTIONS, rankingTable } from "../parts/ranking-table.js";

function keyFigures({ advice, costs, positions }) {
  if (advice.cost_rate == null) return null;
  const cost = (title, rate, remark) =>
    rate != null && [title, yearly(rate), `a year for each position${remark ?? ""}`];
  const saving = advice.saving_against_current;
  const interval = advice.schedule ?? days(advice.interval_days);
  return terms("figures", [
    advice.interval_days && ["Renew at age", interval, `${days(advice.interval_days)}, or on failure if sooner`],
    cost(
      "Cost as advised",
      advice.cost_rate,
      advice.cost_rate_range && `; 90% range ${yearlyRange(advice.cost_rate_range)}`,
    ),
    cost("Cost today", advice.current_cost_rate, `, renewing at ${days(costs.current_interval_days)}`),
    advice.interval_days && cost("Run to failure", advice.run_to_failure_cost_rate),
    saving?.rate > 0 && [
      "Saving against today",
      yearly(saving.rate, positions),
      `a year over ${counted(positions, "position")}; 90% range ${yearlyRange(saving.range, positions)}`,
    ],
  ]);
}

function trendOf({ trend }) {
  if (!trend) return null;
  const direction = trend.statistic > 0 ? "Rising" : "Falling";
  const test = `Laplace's test within each unit: p = ${trend.p_value < 0.001 ? "under 0.001" : figure(trend.p_value, 2)}.`;
  return [
    "Trend in repairs",
    trend.p_value < 0.05 ? direction : "None that is clear",
    test.replace("= under", "is under"),
  ];
}

function describeFit(title, fit) {
  if (!fit) return null;
  const { shape, scale, rate } = fit.lifetime;
  const basis = `From ${counted(fit.failures, "failure")}.`;
  if (!fit.shape_interval) return [title, `A steady rate: one in ${days(1 / rate)}`, basis];
  const [lower, upper] = fit.shape_interval.map((bound) => figure(bound, 2));
  return [
    title,
    `Shape ${figure(shape)}, scale ${days(scale)}`,
    `${basis} The shape lies between ${lower} and ${upper} with 90% confidence; above 1 means wear-out.`,
  ];
}

function evidence(group, plan) {
  return terms("facts", [
    ["In service", counted(group.positions, "position")],
    [
      "Failures",
      figure(group.failures),
      group.repairs > 0 && `${figure(group.repairs)} of them patched rather than renewed`,
    ],
    ["Planned renewals", figure(group.preventive_renewals)],
    describeFit("Life (Weibull)", group.life_fit),
    describeFit("Repairs (power law)", group.repair_fit),
    trendOf(group),
    group.failures_range && [
      `Next ${days(plan.horizon_days)}`,
      counted(Number(group.expected_failures.toPrecision(3)), "failure"),
      `With no preventive work. 90% range: ${group.failures_range.join(" to ")}.`,
    ],
  ]);
}

function costsUsed({ costs, life_fit, repair_fit }) {
  const entry = (title, cost) =>
    cost
      ? [title, [figure(cost.amount), " ", cost.estimated && tag("caution", "estimated")], cost.basis]
      : [title, "Not known"];
  return terms("facts", [
    entry("Planned renewal", costs.preventive_cost),
    (life_fit || !repair_fit) && entry("Failure", costs.failure_cost),
    repair_fit && entry("Repair", costs.repair_cost),
    ["Current interval", costs.current_interval_days ? days(costs.current_interval_days) : "Not given"],
  ]);
}

function charts(group) {
  const caption = "Renewing early wastes life; renewing late lets failures through. It is for a typical position.";
  const drawn = group.charts.map((each, index) => chart(each, index === 0 && group.curve && caption));
  if (group.curve) return drawn;
  const why = group.belief
    ? `It needs the cost of a planned renewal and of a ${group.belief.of}. Give costs for the class “${group.class}”, and plan again.`
    : "It needs more failures, or your experience, to tell how they depend on age.";
  return [notice("info", `There is no cost curve for this group. ${why}`), drawn];
}

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const number = Number(query.get("number"));
  const [group, ranking] = await Promise.all([
    get(`/plans/${plan.id}/groups/${number}`),
    rankingTable(plan, { group: number }),
  ]);
  const whatIf = `/method?${new URLSearchParams({ name: group.analysis?.method, plan: plan.id, group: number })}`;
  document.title = `${groupName(group)} · Wearwise`;
  return [
    h(
      "div",
      h("p.quiet", h("a", { href: `/groups?plan=${plan.id}` }, "All groups"), ` · as of ${day(plan.as_of)}`),
      h("div.row", h("h1", groupName(group)), tag(...ACTIONS[group.advice.action])),
    ),
    h("p.lead", group.advice.reason),
    group.notes.length > 0 && notice(group.rough ? "caution" : "info", bullets(group.notes)),
    keyFigures(group),
    charts(group),
    assurance(group),
    group.analysis && h("p", h("a", { href: whatIf }, "Try other costs and intervals on the plain fit")),
    h("div.columns", card("The evidence", evidence(group, plan)), card("The costs used", costsUsed(group))),
    effects(group),
    modes(group),
    me.has("planner") && (await experienceForm(plan, group)),
    card("Its positions", ranking),
  ];
}
