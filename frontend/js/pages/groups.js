import { h, table } from "../dom.js";
import { counted, groupName, money } from "../format.js";
import { changesCard } from "../parts/changes.js";
import { decisionCell, groupDecisions } from "../parts/decision.js";
import { downloads } from "../parts/downloads.js";
import { noPlanYet } from "../parts/first-steps.js";
import { groupLink, loadPlan, planHeader } from "../parts/plan.js";
import { adviceTag, intervalAdvised, intervalToday, roughly } from "../parts/ranking-table.js";
import { savingOf } from "../parts/summary.js";
import { trackRecordTag } from "../parts/track-record.js";

const highestRiskFirst = (a, b) =>
  (b.risk ?? -1) - (a.risk ?? -1) || (b.expected_failures ?? -1) - (a.expected_failures ?? -1);

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const [decisions, changes] = await Promise.all([groupDecisions(), changesCard(plan)]);
  const name = (group) => [
    h("a", { href: groupLink(plan, group.number) }, groupName(group)),
    h("small", `${counted(group.positions, "position")}, ${counted(group.failures, "failure")}`),
  ];
  const columns = [
    { title: "Group", cell: name },
    {
      title: "Advice",
      cell: (group) => [
        adviceTag(group.advice),
        " ",
        trackRecordTag(group),
        h("small.roomy-only", group.advice.reason),
      ],
    },
    { title: "Advised interval", number: true, cell: intervalAdvised },
    { title: "Current interval", number: true, cell: intervalToday },
    { title: "Saves a year", number: true, cell: (group) => money(savingOf(group)) },
    { title: "Risk", number: true, minor: true, cell: (group) => h("strong", roughly(group, group.risk)) },
    plan.isLatest && { title: "Decision", cell: (group) => decisionCell(decisions, group) },
  ];
  return [
    await planHeader("What to do, group by group", plan, me),
    h(
      "section.card",
      h(
        "p.quiet",
        "A group is the like parts of one class of asset. Open one for its cost curve, and to decide on it.",
      ),
      table(columns, plan.groups.toSorted(highestRiskFirst)),
      downloads("Export", `/plans/${plan.id}/groups/export`),
    ),
    changes,
  ];
}
