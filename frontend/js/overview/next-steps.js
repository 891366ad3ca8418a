// The few things to do next: late work, this week's, the decisions that save most, and the best catch-up work.
import { get } from "../api.js";
import { cardWithLink, empty, h, tag, terms } from "../dom.js";
import { day, figure, groupName, money } from "../format.js";
import { taskInWords } from "../parts/due-work.js";
import { assetLink, groupLink } from "../parts/plan.js";
import { inShort } from "../parts/ranking-table.js";
import { savingOf } from "../parts/summary.js";

const [STEPS, MOST_TASKS, ROWS] = [5, 3, 6];
const VIEWS = {
  overdue: { timing: "overdue", sort: "-risk" },
  thisWeek: { timing: "upcoming", within_days: "6", sort: "-risk" },
  catchUp: { timing: "catch_up", sort: "-worth" },
};

export const workLink = (name) => `/decisions?${new URLSearchParams(VIEWS[name])}`;

/** The first of each kind of due work, and how much there is. */
export async function dueWork() {
  const load = (view) => get("/due-work", { ...view, work: "all", limit: ROWS });
  const [overdue, thisWeek, catchUp] = await Promise.all(Object.values(VIEWS).map(load));
  return { overdue, thisWeek, catchUp };
}

const step = (mark, href, title, why) => h("li", h("div", h("a", { href }, title), h("small", why)), mark);

/** @param {Api<"DueWork">} task */
function taskStep(task) {
  const title = `${taskInWords(task)[0]}: ${task.asset}, ${groupName(task)}`;
  const risk = task.risk != null && `${money(task.risk)} at risk`;
  const [mark, why] = {
    overdue: [tag("bad", "Overdue"), [`Due ${day(task.due)}`, risk]],
    upcoming: [tag("caution", "This week"), [`Due ${day(task.due)}`, risk]],
    catch_up: [tag("", "Catch-up"), [task.worth > 0 ? `Worth ${money(task.worth)}` : risk]],
  }[task.timing];
  return step(mark, assetLink(task.asset), title, why.filter(Boolean).join(" · "));
}

/** @param {Group} group */
function decisionStep(plan, group) {
  const saves = savingOf(group) > 0 ? `, to save ${money(savingOf(group))} a year` : "";
  const doubt = group.track_record?.verdict === "missed" ? ". Its past forecasts missed" : "";
  const title = `Decide on ${groupName(group)}`;
  return step(tag("info", "Decision"), groupLink(plan, group.number), title, inShort(group.advice) + saves + doubt);
}

/** @param {Plan} plan */
function costSteps(plan) {
  const lacking = plan.groups.filter((group) => group.positions && group.advice.action === "needs_costs");
  const why = "There is no advice without them";
  return lacking
    .toSorted((a, b) => b.expected_failures - a.expected_failures)
    .slice(0, STEPS)
    .map((group) =>
      step(tag("caution", "Data"), groupLink(plan, group.number), `Give the costs of ${groupName(group)}`, why),
    );
}

/**
 * @param {Awaited<ReturnType<typeof dueWork>>} due
 * @param {Group[]} waiting The groups to decide on, by their saving.
 */
export function nextStepsCard(plan, due, waiting) {
  const count = (title, name, remark) => [title, h("a", { href: workLink(name) }, figure(due[name].total)), remark];
  const pressing = [...due.overdue.items, ...due.thisWeek.items].toSorted((a, b) => a.rank - b.rank).map(taskStep);
  const decisions = waiting.slice(0, STEPS).map((group) => decisionStep(plan, group));
  const catchUp = due.catchUp.items.map(taskStep);
  const all = [...pressing, ...decisions, ...catchUp, ...costSteps(plan)];
  // Each kind gets a place before any kind gets a further one.
  const first = [...pressing.slice(0, MOST_TASKS), ...decisions.slice(0, 1), ...catchUp.slice(0, 1)];
  const kept = new Set([...new Set([...first, ...all])].slice(0, STEPS));
  const steps = all.filter((each) => kept.has(each));
  return cardWithLink(
    "Do next",
    "/decisions",
    "All due work",
    terms("figures.slim", [
      count("Overdue", "overdue"),
      count("Due this week", "thisWeek"),
      count("Catch-up work", "catchUp", due.catchUp.total > STEPS && h("a", { href: "/programme" }, "Spread it out")),
    ]),
    steps.length ? h("ol.next", steps) : empty("Nothing is due this week, and nothing waits for a decision."),
  );
}
