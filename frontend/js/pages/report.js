import { get, scope } from "../api.js";
import { budgetFigures, partOf, periodTable } from "../budget/result.js";
import { bullets, button, card, fill, h, heading, notice, table, terms } from "../dom.js";
import { counted, day, figure, groupName, sum, worded } from "../format.js";
import { chart } from "../parts/chart.js";
import { decisionCell, groupDecisions, hasDecisions, laterDecisionNotice, outcomeOf } from "../parts/decision.js";
import { dueCard } from "../parts/due-work.js";
import { noPlanYet } from "../parts/first-steps.js";
import {
  APPROVED_MEANS,
  forecastFigure,
  forecastFigures,
  loadForecast,
  mainMeasure,
  PENDING,
} from "../parts/forecast.js";
import { basisOf, latestRun, loadPlan, planNotices } from "../parts/plan.js";
import { inShort, intervalToday, riskLegend, roughly } from "../parts/ranking-table.js";
import { gapsIn, savingFigure, savingOf, topRisks } from "../parts/summary.js";
import { trackRecordTag } from "../parts/track-record.js";

const [ROWS, GROUPS, DAYS_DUE] = [10, 25, 90];

/** @param {Plan} plan */
function adviceTable(plan, decisions) {
  const groups = plan.groups
    .filter((group) => group.positions)
    .toSorted((a, b) => savingOf(b) - savingOf(a) || b.risk - a.risk);
  const signed = (decision) => `${outcomeOf(decision)} (${decision.decided_by})`;
  const columns = [
    { title: "Group", cell: (group) => [groupName(group), h("small", counted(group.positions, "position"))] },
    { title: "Today", number: true, cell: intervalToday },
    { title: "Advice", cell: ({ advice }) => inShort(advice) },
    groups.some((group) => group.track_record) && { title: "Track record", cell: trackRecordTag },
    { title: "Saves a year", number: true, cell: (group) => roughly(group, savingOf(group)) },
    plan.isLatest && { title: "Decision", cell: (group) => decisionCell(decisions, group, signed) },
  ];
  const rest =
    groups.length > GROUPS && h("p.quiet", `And ${counted(groups.length - GROUPS, "group")} with less at stake.`);
  return card("The advice", table(columns, groups.slice(0, GROUPS)), rest);
}

/** @param {Plan} plan */
function inBrief(plan, overdue, catchUp) {
  const renewing = plan.groups.filter((group) => group.appraisal.renewal_spend).length;
  const [, saving, against] = savingFigure(plan);
  return [
    `The plan covers ${figure(sum(plan.groups, (group) => group.positions))} assets and components in ${counted(plan.groups.filter((group) => group.positions).length, "group")}. `,
    renewing ? `Planned renewal pays for ${figure(renewing)} of the groups. ` : "It advises no planned renewal. ",
    sum(plan.groups, savingOf) > 0 && `In the long run the advice should save about ${saving} ${against}. `,
    overdue > 0 && `${counted(overdue, "renewal is", "renewals are")} overdue. `,
    catchUp > 0 && `Accepting the advice would add ${counted(catchUp, "renewal")} of catch-up work.`,
  ];
}

/** @param {Plan} plan */
async function budgetCard(plan) {
  const latest = await latestRun("budget");
  if (!latest) return null;
  const [run, asked] = await Promise.all([get(`/runs/${latest.id}`), get(`/runs/${latest.id}/input`)]);
  const isOwn = run.result.plan === plan.id;
  if ((!isOwn && !plan.isLatest) || (scope.branch && asked.branch !== scope.branch)) return null;
  return card(
    partOf(asked) ? `The budget plan for ${partOf(asked)} alone` : "The budget plan",
    isOwn
      ? await laterDecisionNotice(run, "budget plan", { alone: true })
      : notice("caution", `It was made from an earlier plan, as of ${day(run.result.as_of)}.`),
    budgetFigures(run.result),
    periodTable(run.result, { brief: true }),
    h("small", worded(run.result.warnings.join(" "))),
  );
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  document.documentElement.classList.add("paper");
  const printButton = button("Print", () => print(), "primary.unprinted");
  const figures = h("div.stack");
  const ahead = h("div.stack");
  function showForecast(forecast) {
    const measure = mainMeasure(forecast);
    const caption = "Overdue and catch-up work falls in the first period.";
    printButton.disabled = forecast === PENDING;
    fill(
      figures,
      terms("figures", [...forecastFigures(plan, forecast, { withInspections: true }), savingFigure(plan)]),
    );
    fill(ahead, measure && chart(forecastFigure(forecast, measure, plan.past), caption, "low"));
  }
  const [simulating, ranking, decisions, isDecided, overdue, catchUp, due, budget, notices] = await Promise.all([
    loadForecast(plan, showForecast),
    get(`/plans/${plan.id}/ranking`, { limit: ROWS }),
    groupDecisions(),
    hasDecisions(plan),
    plan.isLatest && get("/due-work", { timing: "overdue", limit: 1 }),
    plan.isLatest && get("/due-work", { timing: "catch_up", limit: 1 }),
    plan.isLatest && dueCard(DAYS_DUE),
    budgetCard(plan),
    planNotices(plan),
  ]);
  const method = [
    "Lifetimes are fitted to the recorded failures and renewals. Ranges are at 90%, and take the costs as given.",
    isDecided && `${APPROVED_MEANS} The saving on offer is that of the advice.`,
  ].filter(Boolean);
  document.title = `Maintenance plan as of ${day(plan.as_of)}`;
  return [
    h(
      "div.row.spread",
      heading(scope.branch ? `Maintenance plan for ${scope.branch}` : "Maintenance plan", basisOf(plan)),
      printButton,
    ),
    notices,
    h("p.lead", inBrief(plan, overdue.total, catchUp.total)),
    figures,
    simulating,
    adviceTable(plan, decisions),
    ahead,
    ranking.total > 0 && card("The highest risks", h("p.quiet", riskLegend(plan)), topRisks(plan, ranking.items)),
    due,
    budget,
    card("What this rests on", bullets([...method, ...gapsIn(plan), ...plan.warnings.map(worded)])),
  ];
}
