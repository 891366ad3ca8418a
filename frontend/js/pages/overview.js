import { get } from "../api.js";
import { bullets, cardWithLink, empty, fill, h, notice, table, terms } from "../dom.js";
import { counted, figure, groupName, money, span } from "../format.js";
import { plot } from "../parts/chart.js";
import { conditionCards } from "../parts/condition.js";
import { groupDecisions, sameGroup } from "../parts/decision.js";
import { dueTable } from "../parts/due-work.js";
import { noPlanYet } from "../parts/first-steps.js";
import { forecastFigure, forecastFigures, loadForecast, mainMeasure } from "../parts/forecast.js";
import { groupLink, latestRun, loadPlan, planHeader } from "../parts/plan.js";
import { criticalLines } from "../parts/quality.js";
import { inShort, intervalAdvised, intervalToday } from "../parts/ranking-table.js";
import { gapsIn, savingFigure, savingOf, topRisks } from "../parts/summary.js";
import { missedMark } from "../parts/track-record.js";

const [ROWS, GAPS] = [6, 4];
const [OVERDUE, THIS_WEEK, SOON] = [-1, 6, 30];

async function dueWork() {
  const count = async (filters) => {
    const totals = ["renew", "inspect"].map(
      async (work) => (await get("/due-work", { ...filters, work, limit: 1 })).total,
    );
    const [renewals, inspections] = await Promise.all(totals);
    const link = h("a", { href: `/decisions?${new URLSearchParams(filters)}` }, figure(renewals + inspections));
    return [link, `${counted(renewals, "renewal")} and ${counted(inspections, "inspection")}`];
  };
  const [overdue, thisWeek, week, soon] = await Promise.all([
    count({ within_days: OVERDUE }),
    count({ within_days: THIS_WEEK, overdue: false }),
    ...[THIS_WEEK, SOON].map((days) => get("/due-work", { within_days: days, by_risk: true, limit: ROWS })),
  ]);
  const figures = [
    ["Overdue", ...overdue],
    ["Due this week", ...thisWeek],
  ];
  const shown = week.total ? week : soon;
  const scope = week.total ? "Overdue or due this week" : `Nothing is due this week. Due within ${SOON} days`;
  const content = shown.total
    ? [h("p.quiet", `${scope}, highest risk first.`), dueTable(shown.items, shown.today, { brief: true })]
    : empty(`No renewal is due in the next ${SOON} days.`);
  return { figures, card: cardWithLink("Due work", "/decisions", "All due work", content) };
}

function toDecide(plan, decisions) {
  const isOpen = (group) => {
    const decided = decisions.find((each) => sameGroup(each, group))?.covers ?? [];
    return group.appraisal.changes.some((work) => !decided.includes(work));
  };
  const open = plan.groups
    .filter((group) => group.positions && isOpen(group))
    .toSorted((a, b) => savingOf(b) - savingOf(a));
  const advised = (group) =>
    group.advice.interval_days || group.appraisal.inspection_interval_days
      ? intervalAdvised(group)
      : inShort(group.advice);
  const columns = [
    {
      title: "Group",
      cell: (group) => [h("a", { href: groupLink(plan, group.number) }, groupName(group)), missedMark(group)],
    },
    { title: "Today", number: true, cell: intervalToday },
    { title: "Advised", number: true, cell: advised },
    { title: "Saves a year", number: true, cell: (group) => h("strong", money(savingOf(group))) },
  ];
  const content = open.length ? table(columns, open.slice(0, ROWS)) : empty("No change of interval is waiting.");
  return cardWithLink(`To decide${open.length ? ` (${open.length})` : ""}`, "/groups", "All advice", content);
}

async function gaps(plan) {
  const check = await latestRun("quality");
  const critical = check ? criticalLines((await get(`/runs/${check.id}`)).result) : [];
  const lines = [...gapsIn(plan), ...plan.warnings, ...critical];
  const rest =
    lines.length > GAPS && h("details.minor", h("summary", `${lines.length - GAPS} more`), bullets(lines.slice(GAPS)));
  const content = lines.length
    ? h("div.spaced.stack", bullets(lines.slice(0, GAPS)), rest)
    : empty("None that holds the plan back.");
  return cardWithLink("Gaps in the data", "/quality", "Data quality", content);
}

function aheadCard(forecast) {
  const measure = mainMeasure(forecast);
  if (!measure) return null;
  return cardWithLink(
    measure === "cost" ? "Spend ahead" : "Failures ahead",
    "/forecast",
    "The whole forecast",
    h("p.quiet", "The shading is the 90% range. Overdue renewals fall in the first period."),
    plot(forecastFigure(forecast, measure), "low").element,
  );
}

export async function render({ me }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  const [header, due, ranking, decisions, unsupported, lacking, condition] = await Promise.all([
    planHeader("What needs you this week", plan, me, { warnings: [] }),
    dueWork(),
    get(`/plans/${plan.id}/ranking`, { limit: ROWS }),
    groupDecisions(),
    get("/decisions", { state: "unsupported", limit: 1 }),
    gaps(plan),
    conditionCards(plan, ROWS),
  ]);
  const risks = ranking.total ? topRisks(plan, ranking.items) : empty("No asset is in service.");
  const figures = h("div.stack");
  const ahead = h("div.stack");
  const simulating = await loadForecast(plan, (forecast) => {
    fill(figures, terms("figures", [...due.figures, ...forecastFigures(plan, forecast), savingFigure(plan)]));
    fill(ahead, aheadCard(forecast));
  });
  return [
    header,
    unsupported.total > 0 &&
      notice(
        "bad",
        `The latest plan no longer supports ${counted(unsupported.total, "decision")}. `,
        h("a", { href: "/decisions" }, "Look again"),
      ),
    figures,
    simulating,
    h(
      "div.columns.wide",
      due.card,
      cardWithLink(
        "Highest risks",
        "/ranking",
        "The whole ranking",
        h("p.quiet", `Over the next ${span(plan.horizon_days)}, if nothing is done.`),
        risks,
      ),
    ),
    condition,
    h("div.columns.wide", toDecide(plan, decisions), lacking),
    ahead,
  ];
}
