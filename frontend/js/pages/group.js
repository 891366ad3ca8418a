import { get } from "../api.js";
import { bullets, card, h, notice, tag, terms } from "../dom.js";
import { about, counted, DAYS_A_YEAR, day, days, figure, groupName } from "../format.js";
import { chart } from "../parts/chart.js";
import { loadPlan, noPlanYet } from "../parts/plan.js";
import { ACTIONS, rankingTable } from "../parts/ranking-table.js";

const yearly = (rate) => (rate == null ? null : rate * DAYS_A_YEAR);

function keyFigures({ advice, costs, positions }) {
  if (advice.cost_rate == null) return null;
  const cost = (title, rate, remark) =>
    rate != null && [title, about(yearly(rate)), `a year for each position${remark ?? ""}`];
  const saving = advice.current_cost_rate != null && (advice.current_cost_rate - advice.cost_rate) * positions;
  return terms("figures", [
    advice.interval_days && ["Renew at age", days(advice.interval_days), "or on failure, if sooner"],
    cost("Cost as advised", advice.cost_rate),
    cost("Cost today", advice.current_cost_rate, `, renewing at ${days(costs.current_interval_days)}`),
    advice.interval_days && cost("Run to failure", advice.run_to_failure_cost_rate),
    saving > 0 && ["Saving against today", about(yearly(saving), 2), `a year, over ${counted(positions, "position")}`],
  ]);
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

function evidence(group) {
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

function curve(group) {
  const caption =
    "Renewing early wastes life; renewing late lets failures through. The curve is for an asset of criticality 1.";
  if (group.charts.length) return group.charts.map((each) => chart(each, caption));
  const fitted = [group.life_fit, group.repair_fit].some((fit) => fit?.shape_interval);
  const why = fitted
    ? `It needs the cost of a planned renewal and of a ${group.life_fit ? "failure" : "repair"}. Upload costs for the class “${group.class}”, and plan again.`
    : "It needs enough failures to tell how they depend on age.";
  return notice("info", `There is no cost curve for this group. ${why}`);
}

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const number = Number(query.get("number"));
  const [group, ranking] = await Promise.all([get(`/plans/${plan.id}/groups/${number}`), rankingTable(plan, number)]);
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
    curve(group),
    group.analysis && h("p", h("a", { href: whatIf }, "Try other costs and intervals in the workbench")),
    h("div.columns", card("The evidence", evidence(group)), card("The costs used", costsUsed(group))),
    card("Its positions", ranking),
  ];
}
