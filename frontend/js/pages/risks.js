import { scope } from "../api.js";
import { attempt, button, card, fill, h, scroller, table } from "../dom.js";
import { counted, figure, groupName, money, percent, span } from "../format.js";
import { noPlanYet } from "../parts/first-steps.js";
import { groupLink, loadPlan, planHeader } from "../parts/plan.js";
import { bar, somePositions } from "../parts/ranking-table.js";
import { likelihoodLabels, riskTone, SEVERITIES } from "../parts/risk-scale.js";

const MODES_SHOWN = 15;

/** @param {Plan} plan */
function matrix(plan) {
  const likelihoods = likelihoodLabels(plan.risk_scale.likelihood_edges);
  const chosen = h("div.stack");
  const show = (likelihood, consequence) =>
    attempt(chosen, async () => fill(chosen, await somePositions(plan, { likelihood, consequence })));
  const cell = (row) => (count, column) => {
    const level = (row + 1) * (column + 1);
    const open = count > 0 && button(figure(count), () => show(row + 1, column + 1), "plain");
    if (open) open.ariaLabel = `${count} with a chance of ${likelihoods[row]} and consequence ${column + 1}`;
    return h(`td.${riskTone(plan.risk_scale, level)}`, open);
  };
  const rows = plan.risk_matrix.map((counts, row) =>
    h("tr", h("th", { scope: "row" }, likelihoods[row]), counts.map(cell(row))),
  );
  const heads = ["Chance of failure", ...SEVERITIES].map((title) => h("th", { scope: "col" }, title));
  const unplaced =
    plan.groups.reduce((sum, g) => sum + g.positions, 0) - plan.risk_matrix.flat().reduce((a, b) => a + b);
  return card(
    "Risk matrix",
    h(
      "p.quiet",
      `Positions by their chance of failing in ${span(plan.horizon_days)}, and by the worst of a failure's cost, its ` +
        "safety severity and its environmental severity. Give severities with the costs or the assets. ",
      unplaced > 0 && `${counted(unplaced, "position")} could not be placed, for want of data or costs.`,
    ),
    scroller(h("table.matrix", h("thead", h("tr", heads)), h("tbody", rows.toReversed()))),
    chosen,
  );
}

/** @param {Plan} plan */
function pareto(plan) {
  if (scope.branch) {
    const link = h("a", { href: "/performance?by=mode#breakdown" }, "the Performance page");
    return card("Failure modes", h("p.quiet", "Those of a branch are on ", link, "."));
  }
  const modes = plan.groups.flatMap((group) => group.modes.map((mode) => ({ ...mode, group })));
  if (!modes.length) return card("Failure modes", h("p.quiet", "No failure has a mode on record."));
  const measure = modes.every((mode) => mode.cost != null) ? "cost" : "failures";
  const sorted = modes.toSorted((a, b) => b[measure] - a[measure]);
  const sum = (some) => some.reduce((total, mode) => total + mode[measure], 0);
  const withBar = (name, text) => (mode) => [text(mode[name]), name === measure && bar(mode[name] / sorted[0][name])];
  const columns = [
    { title: "Mode", cell: (mode) => h("strong", mode.mode) },
    { title: "Group", cell: ({ group }) => h("a", { href: groupLink(plan, group.number) }, groupName(group)) },
    { title: "Failures", number: true, cell: withBar("failures", figure) },
    { title: "Their cost", number: true, cell: withBar("cost", money) },
    {
      title: "So far",
      number: true,
      cell: (mode) => percent(sum(sorted.slice(0, sorted.indexOf(mode) + 1)) / sum(sorted)),
    },
    { title: "Group's cost saved without it", number: true, cell: (mode) => percent(mode.saving) },
  ];
  return card(`Failure modes, by ${measure} on record`, table(columns, sorted.slice(0, MODES_SHOWN)));
}

function stability({ stability: found }) {
  if (!found) return null;
  const kept = `Of the top ${figure(found.top)}, about ${percent(found.share_staying)} would still be there`;
  return card(
    "How stable the ranking is",
    h("p", `${kept} if the true failure rates were known. Each row of the ranking gives the range of its rank.`),
    h("p.quiet", "Costs are taken as given. ", h("a", { href: "/backtest" }, "Test the ranking on your own past.")),
  );
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const header = await planHeader("The shape of the risk", plan, me);
  if (!plan.risk_matrix.length) return [header, h("p", "This plan has no risk matrix. Plan again to get one.")];
  return [header, matrix(plan), pareto(plan), stability(plan)];
}
