import { h, terms } from "../dom.js";
import { about, counted, days, figure } from "../format.js";
import { loadPlan, noPlanYet, planHeader } from "../parts/plan.js";
import { rankingTable } from "../parts/ranking-table.js";

const sum = (groups, name) => groups.reduce((total, group) => total + group[name], 0);

function totals(plan) {
  const total = (name, lacking) => {
    const known = plan.groups.filter((group) => group[name] != null);
    const left = sum(plan.groups, "positions") - sum(known, "positions");
    const remark = left
      ? `without ${counted(left, "position")} that ${left === 1 ? "lacks" : "lack"} ${lacking}`
      : `in ${days(plan.horizon_days)}, with no preventive work`;
    return [about(known.length ? sum(known, name) : null), remark];
  };
  const renewing = plan.groups.filter((group) => group.advice.action === "renew");
  return terms("figures", [
    ["Positions in service", figure(sum(plan.groups, "positions")), "assets, or their components"],
    ["Expected failures", ...total("expected_failures", "data")],
    ["Their expected cost", ...total("risk", "data or costs")],
    [
      "Planned renewal pays for",
      h("a", { href: `/groups?plan=${plan.id}` }, `${renewing.length} of ${counted(plan.groups.length, "group")}`),
    ],
  ]);
}

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const [header, ranking] = await Promise.all([planHeader("What is most at risk", plan, me), rankingTable(plan)]);
  return [header, totals(plan), h("section.card", ranking)];
}
