import { get } from "../api.js";
import { card, empty, field, h, heading, select, table } from "../dom.js";
import { counted, day, groupName, moment, positionName } from "../format.js";
import { outcomeOf, reviewTag, sameGroup, verdictTag } from "../parts/decision.js";
import { workRecorder } from "../parts/done.js";
import { downloads } from "../parts/downloads.js";
import { dueTable } from "../parts/due-work.js";
import { noPlanYet } from "../parts/first-steps.js";
import { paged } from "../parts/paged.js";
import { assetLink, groupLink, loadPlan, planNotices } from "../parts/plan.js";

const WINDOWS = [
  ["-1", "Overdue"],
  ["6", "Within a week"],
  ["30", "Within 30 days"],
  ["90", "Within 90 days"],
  ["365", "Within a year"],
  ["36500", "At any time"],
];
const OVERDUE = [
  ["true", "Included"],
  ["false", "Left out"],
];
const WORK = [
  ["all", "All"],
  ["renew", "Renewals"],
  ["inspect", "Inspections"],
];
const DECIDED = [
  ["", "All"],
  ["true", "Decided only"],
  ["false", "Proposed only"],
];
const ORDERS = [
  ["true", "Highest risk"],
  ["false", "Earliest"],
];
const STATES = { superseded: "Replaced", done: "Done", gone: "No longer in the plan" };

async function dueWork(plan, query, me) {
  const filters = {
    within_days: query.get("within_days") || "90",
    overdue: query.get("overdue") || "true",
    work: query.get("work") || "all",
    decided: query.get("decided") || null,
    site: query.get("site") || null,
    by_risk: query.get("by_risk") || "true",
  };
  const { sites } = await get(`/plans/${plan.id}/facets`);
  const choice = (label, name, options) => field(label, select({ name }, options, filters[name] ?? ""));
  const controls = h(
    "form.filters",
    choice("Due", "within_days", WINDOWS),
    choice("Overdue work", "overdue", OVERDUE),
    choice("Work", "work", WORK),
    choice("Status", "decided", DECIDED),
    choice("Site", "site", [["", "All"], ...sites.map((site) => [site, site])]),
    choice("First", "by_risk", ORDERS),
    h("div.row", h("button", "Show")),
  );
  const recorder = me.has("planner") && workRecorder(plan);
  const draw = (work, { today }) =>
    work.length ? dueTable(work, today, { recorder }) : empty("No work fits these filters.");
  const exports = downloads("Export due work", "/due-work/export", filters, ["csv", "xlsx", "ics"]);
  const remark =
    "Each position's next renewal, and its next inspection of each kind: as decided, or else as proposed by the plan.";
  return card(
    "Due work",
    h("p.quiet", remark),
    controls,
    await paged("/due-work", { ...filters, limit: 20 }, draw, exports),
    recorder?.element,
  );
}

function decisionTable(plan, decisions) {
  const subject = (each) => {
    if (each.asset) return h("a", { href: assetLink(each.asset) }, positionName(each));
    const group = plan.groups.find((one) => sameGroup(one, each));
    return group ? h("a", { href: groupLink(plan, group.number) }, groupName(each)) : groupName(each);
  };
  const evidence = ({ plan: id, evidence: seen }) => [
    h("a.whole", { href: groupLink({ id }, seen.group) }, `Plan as of ${day(seen.as_of)}`),
    h("small", counted(seen.failures, "failure")),
  ];
  const columns = [
    { title: "On", cell: subject },
    {
      title: "Decision",
      cell: (each) => [verdictTag(each), " ", outcomeOf(each), each.note && h("small.note", each.note)],
    },
    { title: "By", cell: (each) => [each.decided_by, h("small.whole", moment(each.decided_at))] },
    { title: "Evidence", cell: evidence },
    { title: "Now", cell: (each) => [reviewTag(each) || (STATES[each.state] ?? "Stands"), h("small", each.review)] },
  ];
  return table(columns, decisions);
}

export async function render({ me, query }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  const none = () =>
    empty("None yet. Accept, change or reject the advice on ", h("a", { href: "/groups" }, "a group's page"), ".");
  const draw = (decisions) => (decisions.length ? decisionTable(plan, decisions) : none());
  const exports = [
    downloads("Export decided intervals", "/intervals/export", { work: "all" }),
    downloads("Export this log", "/decisions/export"),
  ];
  const [work, unsupported, log] = await Promise.all([
    dueWork(plan, query, me),
    get("/decisions", { state: "unsupported", limit: 1000 }),
    paged("/decisions", { limit: 20 }, draw, exports),
  ]);
  const remark = "The latest plan no longer supports these. They hold until you decide again.";
  return [
    heading("Work and decisions", "What goes back to your maintenance system."),
    await planNotices(plan),
    unsupported.total > 0 && card("Look again", h("p.quiet", remark), decisionTable(plan, unsupported.items)),
    work,
    card("Decisions", log),
  ];
}
