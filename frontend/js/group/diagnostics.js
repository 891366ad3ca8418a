import { h } from "../dom.js";
import { chart } from "../parts/chart.js";

/**
 * The fit against the records, folded away.
 * @param {Plan} plan
 * @param {GroupDetail} group
 */
export function diagnostics(plan, group, evidence) {
  const workbench = `/method?${new URLSearchParams({ name: group.analysis?.method, plan: plan.id, group: String(group.number) })}`;
  const caption =
    "The model should stay close to what was observed. At the highest ages few units are left to observe.";
  const content = h(
    "div.stack",
    evidence,
    group.diagnostics.map((each) => chart(each, caption)),
    group.analysis && h("p", h("a", { href: workbench }, "Open the point estimate in the workbench")),
  );
  return h("details.fold", h("summary", "The fit and its diagnostics"), content);
}
