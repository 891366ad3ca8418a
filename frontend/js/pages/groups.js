import { post, scope } from "../api.js";
import { attempt, button, field, fill, h, notice } from "../dom.js";
import { counted, figure, groupName, money, sum, worded } from "../format.js";
import { list } from "../list/list.js";
import { changesCard } from "../parts/changes.js";
import { decisionCell, groupDecisions, sameGroup } from "../parts/decision.js";
import { noPlanYet } from "../parts/first-steps.js";
import { groupLink, loadPlan, planHeader } from "../parts/plan.js";
import { quietAssets } from "../parts/quiet-assets.js";
import { ACTIONS, adviceTag, intervalAdvised, intervalToday, roughly } from "../parts/ranking-table.js";
import { isWaiting, savingOf } from "../parts/summary.js";
import { trackRecordTag } from "../parts/track-record.js";

const PURPOSE = "A group is the like parts of one class of asset. Open one for its cost curve.";
const STANDINGS = [
  ["waiting", "Waiting"],
  ["decided", "Decided"],
  ["none", "None needed"],
];
const VERDICTS = { accept: "Accepted the advice for", reject: "Rejected the advice for", withdraw: "Withdrew for" };

/**
 * The panel for deciding on all the ticked groups. `isDecided(group)` tells whether a decision stands on one.
 * @param {Plan} plan
 */
function bulkDecider(plan, isDecided, onDecided) {
  const [element, outcome] = [h("div.stack.recorder"), h("div.stack")];
  const note = h("input", { maxlength: 2000 });
  const decide = (verdict, groups) => () =>
    attempt(outcome, async () => {
      const shared = { plan: plan.id, verdict, note: note.value.trim() || null };
      const items = groups.map((group) => ({ ...shared, class: group.class, component: group.component }));
      await post("/decisions/batch", { items });
      note.value = "";
      await onDecided();
      fill(element, notice("good", `${VERDICTS[verdict]} ${counted(groups.length, "group")}.`));
    });

  /** @param {Group[]} groups */
  function show(groups) {
    const [advised, decided] = [groups.filter((group) => group.appraisal.settles.length), groups.filter(isDecided)];
    const doubtful = advised.filter((group) => group.rough || group.track_record?.verdict === "missed");
    const saving = sum(advised, savingOf);
    const remarks = [
      scope.branch && "A decision is for the whole group, beyond this branch too.",
      saving > 0 && `Their advice saves ${money(saving)} a year.`,
      advised.length < groups.length &&
        `Left out, having no advice: ${counted(groups.length - advised.length, "group")}.`,
      doubtful.length > 0 && `Rough, so worth a look first: ${doubtful.slice(0, 5).map(groupName).join(", ")}.`,
      decided.length > 0 && `This replaces ${counted(decided.length, "earlier decision")}.`,
    ].filter(Boolean);
    const action = (text, verdict, own, kind) =>
      own.length > 0 && button(`${text} ${figure(own.length)}`, decide(verdict, own), kind);
    const actions = [
      action("Accept", "accept", advised, "primary"),
      action("Reject", "reject", advised),
      action("Withdraw", "withdraw", decided),
    ];
    fill(outcome);
    fill(
      element,
      groups.length > 0 && [h("p", remarks.join(" ")), field("Note", note), h("div.row", actions), outcome],
    );
  }
  return { element, show };
}

/**
 * @param {Plan} plan
 * @returns {Column<Group>[]}
 */
function columnsOf(plan, decisions) {
  const number = (title, sort, value, cell, more = {}) => ({ title, sort, value, cell, number: true, ...more });
  const name = (group) => [
    h("a", { href: groupLink(plan, group.number) }, groupName(group)),
    h("small", `${counted(group.positions, "position")}, ${counted(group.failures, "failure")}`),
  ];
  const advice = (group) => [
    adviceTag(group.advice),
    " ",
    trackRecordTag(group),
    h("small.roomy-only", worded(group.advice.reason)),
  ];
  const risk = (group) => h("strong", roughly(group, group.risk));
  const counting = (title, name) =>
    number(
      title,
      `-${name}`,
      (group) => group[name],
      (group) => figure(group[name]),
      { extra: true },
    );
  return [
    { title: "Group", sort: "name", value: groupName, cell: name },
    { title: "Advice", sort: "action", value: (group) => group.advice.action, cell: advice },
    number("Advised interval", "interval", (group) => group.advice.interval_days, intervalAdvised),
    number("Current interval", "today", (group) => group.appraisal.today_interval_days, intervalToday, { minor: true }),
    number("Saves a year", "-saving", savingOf, (group) => money(savingOf(group))),
    number("Risk", "-risk", (group) => group.risk, risk, { minor: true }),
    counting("Positions", "positions"),
    counting("Failures", "failures"),
    plan.isLatest && { title: "Decision", cell: (group) => decisionCell(decisions(), group) },
  ];
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  let decisions = await groupDecisions();
  const isDecided = (group) => decisions.some((each) => sameGroup(each, group));
  const standing = (group) => (isWaiting(group, decisions) ? "waiting" : isDecided(group) ? "decided" : "none");
  const decider =
    me.has("planner") &&
    plan.isLatest &&
    bulkDecider(plan, isDecided, async () => {
      decisions = await groupDecisions();
      groups.unselect();
      await groups.refresh();
    });
  const byFailures = plan.groups
    .filter((group) => group.positions || !scope.branch)
    .toSorted((a, b) => (b.expected_failures ?? -1) - (a.expected_failures ?? -1));
  const actions = Object.entries(ACTIONS).map(([action, [, words]]) => [action, words]);
  const groups = await list({
    noun: "groups",
    items: () => byFailures,
    textOf: groupName,
    sort: "-risk",
    filters: [
      { name: "action", label: "Kind of advice", options: actions, of: (group) => group.advice.action },
      plan.isLatest && { name: "standing", label: "Decision", options: STANDINGS, of: standing },
    ].filter(Boolean),
    columns: columnsOf(plan, () => decisions),
    exported: { path: `/plans/${plan.id}/groups/export`, label: "Export all" },
    select: {
      keyOf: (group) => group.number,
      label: (group) => `Select ${groupName(group)}`,
      onSelect: decider ? decider.show : null,
    },
  });
  const remark = h("p.quiet", PURPOSE, decider && " Tick several to decide on them together.");
  return [
    await planHeader("What to do, group by group", plan, me),
    quietAssets(plan, me),
    h("section.card", remark, groups.element, decider?.element),
    !scope.branch && (await changesCard(plan)),
  ];
}
