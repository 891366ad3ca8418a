import { h, table, tag } from "../dom.js";
import { days, figure, groupName } from "../format.js";
import { downloads } from "../parts/downloads.js";
import { groupLink, loadPlan, noPlanYet, planHeader } from "../parts/plan.js";
import { ACTIONS, roughly } from "../parts/ranking-table.js";

const highestRiskFirst = (a, b) =>
  (b.risk ?? -1) - (a.risk ?? -1) || (b.expected_failures ?? -1) - (a.expected_failures ?? -1);

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const columns = [
    { title: "Group", cell: (group) => h("a", { href: groupLink(plan, group.number) }, groupName(group)) },
    { title: "Advice", cell: (group) => [tag(...ACTIONS[group.advice.action]), h("small", group.advice.reason)] },
    { title: "Advised interval", number: true, cell: ({ advice }) => advice.schedule ?? days(advice.interval_days) },
    { title: "Current interval", number: true, cell: (group) => days(group.costs.current_interval_days) },
    { title: "Positions", number: true, cell: (group) => figure(group.positions) },
    { title: "Failures on record", number: true, cell: (group) => figure(group.failures) },
    { title: "Risk", number: true, cell: (group) => h("strong", roughly(group, group.risk)) },
  ];
  return [
    await planHeader("What to do, group by group", plan, me),
    h(
      "section.card",
      h("p.quiet", "A group is the like parts of one class of asset. Open one for the cost curve behind its advice."),
      table(columns, plan.groups.toSorted(highestRiskFirst)),
      downloads("Export", `/plans/${plan.id}/groups/export`),
    ),
  ];
}
