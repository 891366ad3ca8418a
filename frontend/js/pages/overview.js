import { get } from "../api.js";
import { bullets, cardWithLink, empty, h, notice, table } from "../dom.js";
import { counted, figure, groupName, money, span, worded } from "../format.js";
import { dueWork, nextStepsCard, workLink } from "../overview/next-steps.js";
import { trendCard } from "../overview/trend.js";
import { codingOffer } from "../parts/coding-offer.js";
import { conditionCards } from "../parts/condition.js";
import { groupDecisions } from "../parts/decision.js";
import { dueTable, WORTH_MEANS } from "../parts/due-work.js";
import { noPlanYet } from "../parts/first-steps.js";
import { HEALTH_MEANS, hasHealth, healthTable } from "../parts/health.js";
import { groupLink, latestRun, loadPlan, planHeader } from "../parts/plan.js";
import { criticalLines } from "../parts/quality.js";
import { inShort, intervalAdvised, intervalToday } from "../parts/ranking-table.js";
import { gapsIn, isWaiting, savingOf, topRisks } from "../parts/summary.js";
import { missedMark } from "../parts/track-record.js";
import { sourceNotices } from "../sources/troubles.js";

const [ROWS, GAPS] = [6, 4];

/** @param {Plan} plan */
function toDecide(plan, open) {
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
  return cardWithLink(
    `To decide${open.length ? ` (${open.length})` : ""}`,
    "/groups?standing=waiting&sort=-saving",
    "Decide on several",
    content,
  );
}

/** @param {Plan} plan */
async function gaps(plan) {
  const check = await latestRun("quality");
  const critical = check ? criticalLines((await get(`/runs/${check.id}`)).result) : [];
  const lines = [...gapsIn(plan), ...plan.warnings.map(worded), ...critical];
  const rest =
    lines.length > GAPS && h("details.minor", h("summary", `${lines.length - GAPS} more`), bullets(lines.slice(GAPS)));
  const content = lines.length
    ? h("div.spaced.stack", bullets(lines.slice(0, GAPS)), rest)
    : empty("None that holds the plan back.");
  return cardWithLink("Gaps in the data", "/quality", "Data quality", content);
}

function catchUpCard({ items, total }) {
  if (!total) return null;
  const remark = "Past an advised interval that nobody has accepted yet. That which is worth most comes first.";
  const content = [
    h("p.quiet", remark),
    dueTable(items, ["position", "work", "cost", "worth"]),
    h("small", WORTH_MEANS),
  ];
  return cardWithLink(`Catch-up work (${figure(total)})`, workLink("catchUp"), "All catch-up work", content);
}

/** @param {Plan} plan */
function healthCard(plan) {
  const groups = plan.groups.filter((group) => group.positions > 0);
  if (!hasHealth(groups)) return null;
  const content = [healthTable(plan, groups), h("small", HEALTH_MEANS)];
  return cardWithLink("Health", "/ranking?sort=-health", "The poorest first", content);
}

/** @param {Context} context */
export async function render({ me }) {
  const [plan, sources] = await Promise.all([loadPlan(new URLSearchParams()), sourceNotices(me)]);
  if (!plan) return [sources, await noPlanYet(me)];
  const [header, trend, due, ranking, decisions, lacking, condition, unsupported, offer] = await Promise.all([
    planHeader("What needs you this week", plan, me, { warnings: [] }),
    trendCard(plan),
    dueWork(),
    get(`/plans/${plan.id}/ranking`, { limit: ROWS }),
    groupDecisions(),
    gaps(plan),
    conditionCards(plan, ROWS),
    get("/decisions", { state: "unsupported", limit: 1 }),
    codingOffer(),
  ]);
  const waiting = plan.groups
    .filter((group) => isWaiting(group, decisions))
    .toSorted((a, b) => savingOf(b) - savingOf(a));
  const risks = cardWithLink(
    "Highest risks",
    "/ranking",
    "The whole ranking",
    h("p.quiet", `Over the next ${span(plan.horizon_days)}, if nothing is done.`),
    ranking.total ? topRisks(plan, ranking.items) : empty("No asset is in service."),
  );
  return [
    header,
    sources,
    offer,
    unsupported.total > 0 &&
      notice(
        "bad",
        `The latest plan no longer supports ${counted(unsupported.total, "decision")}. `,
        h("a", { href: "/decisions" }, "Look again"),
      ),
    h("div.headline", trend, nextStepsCard(plan, due, waiting)),
    h(
      "div.columns.wide",
      risks,
      catchUpCard(due.catchUp),
      toDecide(plan, waiting),
      healthCard(plan),
      condition,
      lacking,
    ),
  ];
}
