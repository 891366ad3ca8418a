import { get, post, scope } from "../api.js";
import { budgetForm } from "../budget/form.js";
import { budgetResult, partOf } from "../budget/result.js";
import { card, empty, fill, h, heading, notice } from "../dom.js";
import { day, moment, money, sum } from "../format.js";
import { list } from "../list/list.js";
import { groupDecisions, laterDecisionNotice } from "../parts/decision.js";
import { noPlanYet } from "../parts/first-steps.js";
import { periodsInWords } from "../parts/periods.js";
import { latestRun, loadPlan } from "../parts/plan.js";
import { follow } from "../parts/run.js";
import { approvedScenario, scenarioActions } from "../scenarios/actions.js";
import { scenarioList } from "../scenarios/list.js";
import { changeCard } from "../scenarios/totals.js";

const PURPOSE =
  "What to renew or treat in which period, and what that buys. It keeps to decided intervals and dates, " +
  "and to rounds, shutdowns and blocks. Inspections are paid for besides the budget.";
const SEARCHING = "Searching for the best plan";

function earlierPlans() {
  const link = (each) => h("a.whole", { href: `/budget?run=${each.id}` }, moment(each.created_at));
  const budget = ({ budgets, period_days: days }) =>
    budgets.length ? [money(sum(budgets, Number)), h("small", periodsInWords(budgets.length, days))] : "No limit";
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
      { title: "Budget", number: true, cell: (each) => budget(each) },
      { title: "Outcome", minor: true, cell: (each) => h("small", each.summary) },
    ],
  });
}

/** The scenario that is this run, or else the one that the address says it was made from. */
async function scenariosOf(run, id) {
  const { items } = await get("/scenarios", { run_id: run.id });
  const scenario = items.find((own) => String(own.id) === id) ?? items[0];
  const origin = !scenario && id ? await get(`/scenarios/${Number(id)}`).catch(() => null) : null;
  return { scenario, origin };
}

/** The id of the last budget plan, with which work goes on. Once it has been saved, the page starts afresh. */
async function unsavedRun() {
  const run = await latestRun("budget");
  return run && !(await get("/scenarios", { run_id: run.id })).total ? run.id : null;
}

/** Makes the budget plan again with other pins, and goes to what that costs. */
async function replan(run, request, pins, origin, place) {
  const follows = run.result.notices.some(({ code }) => code === "approved_scenario");
  const made = await follow(place, SEARCHING, post("/budget-plans", { ...request, pins, follow_scenario: follows }));
  const query = new URLSearchParams({ run: made.id, before: run.id, ...(origin && { scenario: origin.id }) });
  location.assign(`/budget?${query}#result`);
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  const copied = query.get("copy");
  const id = copied ?? query.get("run") ?? (await unsavedRun());
  const path = `/runs/${encodeURIComponent(id)}`;
  const [{ sites }, decisions, run, earlier, approved, preview, plans, scenarios] = await Promise.all([
    get(`/plans/${plan.id}/facets`),
    groupDecisions(),
    id && get(path),
    id ? get(`${path}/input`) : {},
    approvedScenario(),
    // The form says why, if there is none.
    me.has("planner") && post("/budget-plans/preview", { plan: plan.id, branch: scope.branch }).catch(() => null),
    earlierPlans(),
    scenarioList(me, plan.id),
  ]);
  if (run && (run.kind !== "budget" || !run.result))
    throw new Error("This address does not lead to a finished budget plan.");
  const place = h("div.stack.roomy", { id: "result" });
  const listed = card("All budget plans", plans.element);
  listed.hidden = plans.isEmpty();
  scenarios.element.hidden = scenarios.isEmpty();

  async function onChange() {
    await scenarios.refresh();
    scenarios.element.hidden = scenarios.isEmpty();
  }

  async function show(made, before) {
    const [asked, { scenario, origin }] = await Promise.all([
      get(`/runs/${made.id}/input`),
      scenariosOf(made, query.get("scenario")),
    ]);
    const part = partOf(asked) || "the whole plant";
    const basis = `Made for ${part} by ${made.created_by}, ${moment(made.started_at)}, from the plan as of ${day(made.result.as_of)}.`;
    const isOld = made.result.plan !== plan.id;
    const editing = me.has("planner") && {
      pins: asked.pins ?? [],
      replan: (pins, progress) => replan(made, asked, pins, scenario ?? origin, progress),
    };
    fill(
      place,
      scenarioActions({ me, run: made, scenario, origin, isOld, onChange }),
      before && changeCard(await get("/scenarios/comparison", { run: [before, made.id] })),
      h("p.quiet", basis),
      (asked.branch ?? null) !== scope.branch && notice("caution", `This budget plan is for ${part}.`),
      isOld
        ? notice("caution", "There is a newer plan than the one that this was made from.")
        : await laterDecisionNotice(made, "budget plan", { alone: true }),
      await budgetResult(made, editing),
    );
    return scenario;
  }

  async function start(request, progress) {
    const made = await follow(progress, SEARCHING, post("/budget-plans", request)).catch((error) => {
      fill(place);
      throw error;
    });
    history.replaceState(null, "", `?run=${made.id}`);
    await Promise.all([show(made), plans.refresh()]);
    listed.hidden = false;
    place.scrollIntoView({ behavior: "smooth" });
  }

  const before = query.get("before");
  const shown = run && !copied && (await show(run, before === run.id ? null : before));
  // A change to a saved scenario is an alternative to the approved one.
  const settings = copied || shown ? { ...earlier, follow_scenario: false } : earlier;
  const copying =
    copied && notice("info", "The settings are copied. Change them, make the plan, and save it under a new name.");
  return [
    heading("A plan that fits the budget", PURPOSE),
    scenarios.element,
    me.has("planner")
      ? h("section.card", copying, budgetForm({ plan, sites, decisions, approved, preview }, settings, start))
      : !run && scenarios.isEmpty() && empty("No planner has made one yet."),
    place,
    listed,
  ];
}
