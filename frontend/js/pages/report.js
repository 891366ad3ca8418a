import { get } from "../api.js";
import { budgetFigures, periodTable } from "../budget/result.js";
import { bullets, button, card, empty, h, heading, notice, table, terms } from "../dom.js";
import { counted, day, figure, groupName, sum } from "../format.js";
import { chart } from "../parts/chart.js";
import { decisionCell, groupDecisions, outcomeOf } from "../parts/decision.js";
import { dueTable } from "../parts/due-work.js";
import { noPlanYet } from "../parts/first-steps.js";
import {
  forecastFigure,
  forecastFigures,
  gapsIn,
  mainMeasure,
  savingFigure,
  savingOf,
  topRisks,
} from "../parts/outlook.js";
import { basisOf, changedSince, latestRun, loadPlan } from "../parts/plan.js";
import { inShort, intervalToday, riskLegend, roughly } from "../parts/ranking-table.js";

const [ROWS, GROUPS, DAYS_DUE] = [10, 25, 90];

function adviceTable(plan, decisions) {
  const groups = plan.groups
    .filter((group) => group.positions)
    .toSorted((a, b) => savingOf(b) - savingOf(a) || b.risk - a.risk);
  const signed = (decision) => `${outcomeOf(decision)} (${decision.decided_by})`;
  const columns = [
    { title: "Group", cell: (group) => [groupName(group), h("small", counted(group.positions, "position"))] },
    { title: "Today", number: true, cell: intervalToday },
    { title: "Advice", cell: ({ advice }) => inShort(advice) },
    { title: "Saves a year", number: true, cell: (group) => roughly(group, savingOf(group)) },
    plan.isLatest && { title: "Decision", cell: (group) => decisionCell(decisions, group, signed) },
  ];
  const rest =
    groups.length > GROUPS && h("p.quiet", `And ${counted(groups.length - GROUPS, "group")} with less at stake.`);
  return card("The advice", table(columns, groups.slice(0, GROUPS)), rest);
}

function inBrief(plan, overdue) {
  const renewing = plan.groups.filter((group) => group.advice.action === "renew").length;
  const [, saving, against] = savingFigure(plan);
  return [
    `The plan covers ${figure(sum(plan.groups, (group) => group.positions))} assets and components in ${counted(plan.groups.length, "group")}. `,
    renewing ? `Planned renewal pays for ${figure(renewing)} of the groups. ` : "It advises no planned renewal. ",
    sum(plan.groups, savingOf) > 0 && `In the long run the advice should save about ${saving} ${against}. `,
    overdue > 0 && `${counted(overdue, "renewal is", "renewals are")} overdue.`,
  ];
}

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  document.documentElement.classList.add("paper");
  const [forecast, ranking, decisions, overdue, due, budgeted, stale] = await Promise.all([
    get(`/plans/${plan.id}/forecast`),
    get(`/plans/${plan.id}/ranking`, { limit: ROWS }),
    groupDecisions(),
    plan.isLatest && get("/due-work", { within_days: -1, limit: 1 }),
    plan.isLatest && get("/due-work", { within_days: DAYS_DUE, by_risk: true, limit: ROWS }),
    latestRun("budget").then((run) => run && get(`/runs/${run.id}`)),
    changedSince(plan),
  ]);
  const budget = budgeted?.result.plan === plan.id && budgeted.result;
  const measure = mainMeasure(forecast);
  const method =
    "Lifetimes are fitted to the recorded failures and renewals. Ranges are at 90%, and take the costs as given.";
  document.title = `Maintenance plan as of ${day(plan.as_of)}`;
  return [
    h(
      "div.row.spread",
      heading("Maintenance plan", basisOf(plan)),
      button("Print", () => print(), "primary.unprinted"),
    ),
    stale && notice("caution", "The records have changed since this plan was made."),
    h("p.lead", inBrief(plan, overdue.total)),
    terms("figures", [...forecastFigures(plan, forecast), savingFigure(plan)]),
    adviceTable(plan, decisions),
    measure && chart(forecastFigure(forecast, measure), "Overdue renewals fall in the first period.", "low"),
    ranking.total > 0 && card("The highest risks", h("p.quiet", riskLegend(plan)), topRisks(plan, ranking.items)),
    due &&
      card(
        `Due within ${DAYS_DUE} days`,
        due.total
          ? [
              h("p.quiet", `${counted(due.total, "renewal")}, of which these carry the most risk.`),
              dueTable(due.items, due.today, { brief: true }),
            ]
          : empty("No renewal is due."),
      ),
    budget &&
      card("The budget plan", budgetFigures(budget), periodTable(budget), h("small", budget.warnings.join(" "))),
    card("What this rests on", bullets([method, ...gapsIn(plan), ...plan.warnings])),
  ];
}
