import { get, scope } from "../api.js";
import { card, h, heading } from "../dom.js";
import { counted, day, groupName, moment, positionName, worded } from "../format.js";
import { list } from "../list/list.js";
import { outcomeOf, reviewTag, sameGroup, verdictTag } from "../parts/decision.js";
import { doneLabel, workRecorder } from "../parts/done.js";
import { downloads } from "../parts/downloads.js";
import { dueColumns, WORTH_MEANS } from "../parts/due-work.js";
import { noPlanYet } from "../parts/first-steps.js";
import { assetLink, groupLink, loadPlan, planNotices } from "../parts/plan.js";

const WINDOWS = [
  ["6", "Within a week"],
  ["30", "Within 30 days"],
  ["90", "Within 90 days"],
  ["365", "Within a year"],
  ["36500", "At any time"],
];
const TIMINGS = [
  ["overdue", "Overdue"],
  ["upcoming", "Still to come"],
  ["catch_up", "Catch-up work"],
];
const WORK = [
  ["all", "All"],
  ["renew", "Renewals"],
  ["inspect", "Inspections"],
];
const DECIDED = [
  ["true", "Decided only"],
  ["false", "Proposed only"],
];
const STANDINGS = [
  ["supported", "Stands"],
  ["unsupported", "Look again"],
  ["superseded", "Replaced"],
  ["done", "Done"],
];
const STATES = { superseded: "Replaced", done: "Done", gone: "No longer in the plan" };

const REMARK =
  "Each position's next renewal and inspections: as decided, or else as the plan proposes. Catch-up work is past an " +
  "advised interval that nobody has accepted yet.";

/**
 * @param {Plan} plan
 * @param {Me} me
 */
async function dueWork(plan, me) {
  const subscribing = scope.branch ? `/account?${new URLSearchParams({ for: scope.branch })}` : "/account";
  const { sites } = await get(`/plans/${plan.id}/facets`);
  const recorder =
    me.has("planner") &&
    workRecorder(plan, () => {
      work.unselect();
      return work.refresh();
    });
  const work = await list({
    noun: "tasks",
    path: "/due-work",
    placeholder: "Id, name or part",
    pageSize: 20,
    sort: "-risk",
    filters: [
      { name: "within_days", label: "Due", options: WINDOWS, usual: "90" },
      { name: "timing", label: "Timing", options: TIMINGS },
      { name: "work", label: "Work", options: WORK, usual: "all" },
      { name: "decided", label: "Status", options: DECIDED },
      sites.length > 0 && { name: "site", label: "Site", options: sites.map((site) => [site, site]) },
    ].filter(Boolean),
    columns: (items) => Object.values(dueColumns(items)),
    none: "No work is due within 90 days.",
    exported: { label: "Export due work", formats: ["csv", "xlsx", "ics"] },
    extras: h("a.unprinted", { href: subscribing }, "Get it by e-mail or calendar"),
    select: {
      keyOf: (task) => `${task.rank}-${task.task}`,
      label: doneLabel,
      ...(recorder && { onSelect: recorder.show, isLocked: recorder.isRecorded }),
    },
  });
  const remark = h("p.quiet", REMARK, recorder && " Tick work to record it as done.");
  return card("Due work", remark, work.element, recorder?.element, h("small", WORTH_MEANS));
}

/**
 * @param {Plan} plan
 * @returns {Column<Api<"DecisionView">>[]}
 */
function decisionColumns(plan) {
  const subject = (each) => {
    if (each.asset) return h("a", { href: assetLink(each.asset) }, positionName(each));
    const group = plan.groups.find((one) => sameGroup(one, each));
    return group ? h("a", { href: groupLink(plan, group.number) }, groupName(each)) : groupName(each);
  };
  const evidence = ({ plan: id, evidence: seen }) => [
    h("a.whole", { href: groupLink({ id }, seen.group) }, `Plan as of ${day(seen.as_of)}`),
    h("small", counted(seen.failures, "failure")),
  ];
  const review = (each) => [reviewTag(each) || (STATES[each.state] ?? "Stands"), h("small", worded(each.review))];
  return [
    { title: "On", sort: "class", cell: subject },
    {
      title: "Decision",
      sort: "verdict",
      cell: (each) => [verdictTag(each), " ", outcomeOf(each), each.note && h("small.note", each.note)],
    },
    { title: "By", sort: "-decided_at", cell: (each) => [each.decided_by, h("small.whole", moment(each.decided_at))] },
    { title: "Evidence", minor: true, cell: evidence },
    { title: "Now", sort: "state", cell: review },
  ];
}

/** @param {Context} context */
export async function render({ me }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  const decisions = {
    noun: "decisions",
    pageSize: 20,
    sort: "-decided_at",
    columns: decisionColumns(plan),
  };
  const [work, unsupported, log] = await Promise.all([
    dueWork(plan, me),
    list({ ...decisions, name: "review", path: "/decisions", fixed: { state: "unsupported" } }),
    list({
      ...decisions,
      name: "log",
      path: "/decisions",
      dated: true,
      filters: [{ name: "state", label: "State", options: STANDINGS }],
      none: ["None yet. Accept, change or reject ", h("a", { href: "/groups" }, "the advice"), "."],
      exported: { label: "Export this log" },
      extras: downloads("Export decided intervals", "/intervals/export", { work: "all" }),
      select: { keyOf: (each) => each.id, label: (each) => `Select decision ${each.id}` },
    }),
  ]);
  const remark = "The latest plan no longer supports these. They hold until you decide again.";
  return [
    heading("Work and decisions", "What goes back to your maintenance system."),
    await planNotices(plan),
    !unsupported.isEmpty() && card("Look again", h("p.quiet", remark), unsupported.element),
    work,
    card("Decisions", log.element),
  ];
}
