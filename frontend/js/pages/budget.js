import { get, post, scope } from "../api.js";
import { budgetForm } from "../budget/form.js";
import { budgetResult, partOf } from "../budget/result.js";
import { card, empty, fill, h, heading, notice } from "../dom.js";
import { counted, day, moment, money, span, sum } from "../format.js";
import { list } from "../list/list.js";
import { groupDecisions, laterDecisionNotice } from "../parts/decision.js";
import { noPlanYet } from "../parts/first-steps.js";
import { latestRun, loadPlan } from "../parts/plan.js";
import { follow } from "../parts/run.js";

const PURPOSE =
  "Which positions to renew in which period, for the least cost in the end. It keeps to decided intervals and dates, " +
  "and to rounds, shutdowns and blocks. Inspections are paid for besides the budget.";

function earlierPlans() {
  const link = (each) => h("a.whole", { href: `/budget?run=${each.id}` }, moment(each.created_at));
  const periods = (each) => `${counted(each.budgets.length, "period")} of ${span(each.period_days)}`;
  return list({
    name: "plans",
    noun: "budget plans",
    path: "/budget-plans",
    pageSize: 10,
    sort: "-created_at",
    dated: true,
    exported: { label: "Export this list" },
    columns: [
      { title: "Made", sort: "-created_at", cell: (each) => [link(each), h("small", each.created_by)] },
      {
        title: "For",
        sort: "site",
        cell: (each) => [partOf(each) || "The whole plant", h("small", `as of ${day(each.as_of)}`)],
      },
      { title: "Budget", number: true, cell: (each) => [money(sum(each.budgets, Number)), h("small", periods(each))] },
      { title: "Outcome", minor: true, cell: (each) => h("small", each.summary) },
    ],
  });
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  const id = query.get("run") ?? (await latestRun("budget"))?.id;
  const path = `/runs/${encodeURIComponent(id)}`;
  const [{ sites }, decisions, run, earlier] = await Promise.all([
    get(`/plans/${plan.id}/facets`),
    groupDecisions(),
    id && get(path),
    id ? get(`${path}/input`) : {},
  ]);
  if (run && (run.kind !== "budget" || !run.result))
    throw new Error("This address does not lead to a finished budget plan.");
  const place = h("div.stack.roomy");
  const plans = await earlierPlans();
  const listed = card("All budget plans", plans.element);
  listed.hidden = plans.isEmpty();

  async function show(made) {
    const asked = await get(`/runs/${made.id}/input`);
    const part = partOf(asked) || "the whole plant";
    const basis = `Made for ${part} by ${made.created_by}, ${moment(made.started_at)}, from the plan as of ${day(made.result.as_of)}.`;
    const isOld =
      made.result.plan !== plan.id && notice("caution", "There is a newer plan than the one that this was made from.");
    fill(
      place,
      h("p.quiet", basis),
      (asked.branch ?? null) !== scope.branch && notice("caution", `This budget plan is for ${part}.`),
      isOld || (await laterDecisionNotice(made, "budget plan")),
      await budgetResult(made),
    );
  }

  async function start(request, progress) {
    const made = await follow(
      progress,
      "Searching for the best plan",
      post("/budget-plans", { ...request, branch: scope.branch }),
    ).catch((error) => {
      fill(place);
      throw error;
    });
    history.replaceState(null, "", `?run=${made.id}`);
    await Promise.all([show(made), plans.refresh()]);
    listed.hidden = false;
    place.scrollIntoView({ behavior: "smooth" });
  }

  if (run) await show(run);
  return [
    heading("A plan that fits the budget", PURPOSE),
    me.has("planner")
      ? h("section.card", budgetForm({ plan, sites, decisions }, earlier, start))
      : !run && empty("No planner has made one yet."),
    place,
    listed,
  ];
}
