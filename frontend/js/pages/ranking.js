import { get } from "../api.js";
import { h } from "../dom.js";
import { groupName } from "../format.js";
import { noPlanYet } from "../parts/first-steps.js";
import { HEALTH_BANDS, hasHealth, healthLabel } from "../parts/health.js";
import { loadPlan, planHeader } from "../parts/plan.js";
import { ACTIONS, rankingList, riskLegend } from "../parts/ranking-table.js";

const asOptions = (names) => names.map((name) => [name, name]);

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const [header, facets] = await Promise.all([
    planHeader("What is most at risk", plan, me),
    get(`/plans/${plan.id}/facets`),
  ]);
  const filters = [
    { name: "site", label: "Site", options: asOptions(facets.sites) },
    { name: "class", label: "Class", options: asOptions(facets.classes) },
    { name: "action", label: "Advice", options: Object.entries(ACTIONS).map(([action, [, words]]) => [action, words]) },
    hasHealth(plan.groups) && {
      name: "health",
      label: "Health",
      options: HEALTH_BANDS.map((each) => [String(each.band), healthLabel(each)]),
    },
    {
      name: "group",
      describe: (number) => `Only ${plan.groups[number] ? groupName(plan.groups[number]) : "one group"}`,
    },
    plan.groups.some((group) => group.wear.length) && {
      name: "alarmed",
      label: "Last reading",
      options: [["true", "Raises an alarm"]],
    },
  ].filter(Boolean);
  const legend = `A position is an asset, or one of its components. ${riskLegend(plan)}`;
  return [header, h("section.card", await rankingList(plan, { filters }), h("small", legend))];
}
