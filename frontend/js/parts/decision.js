// Decisions: how one reads, and the form that makes one.

import { get, post } from "../api.js";
import { attempt, button, field, fill, h, notice, tag } from "../dom.js";
import { componentName, day, figure, folded, moment, sentenceCase, span, worded } from "../format.js";

const VERDICTS = {
  accept: ["good", "Accepted"],
  change: ["info", "Changed"],
  reject: ["", "Rejected"],
  withdraw: ["", "Withdrawn"],
};
const STATUSES = {
  proposed: ["", "Proposed"],
  accepted: VERDICTS.accept,
  changed: VERDICTS.change,
  kept: ["", "Current interval"],
};

export const sameComponent = (one, other) => folded(componentName(one)) === folded(componentName(other));
export const sameGroup = (one, other) =>
  folded(one.class) === folded(other.class) && folded(one.component) === folded(other.component);

export const groupDecisions = async () =>
  (await get("/decisions", { standing: true, groups_only: true, limit: 10000, branch: null })).items;

/** Whether a decision sets any task of this plan. Only the latest plan has decided tasks. */
export const hasDecisions = async (plan) =>
  plan.isLatest && (await get("/intervals", { work: "all", limit: 1 })).total > 0;

/** A warning, if a decision has been made or withdrawn since a run began. With `alone`, approved scenarios do not count. */
export async function laterDecisionNotice(run, what, { alone = false } = {}) {
  const [newest] = (await get("/decisions", { limit: 1, scenarios: !alone })).items;
  const isLater = newest && new Date(newest.decided_at) > new Date(run.started_at);
  return (
    isLater && notice("caution", `Decisions have changed since this ${what} was made, and it does not allow for that.`)
  );
}

export const verdictTag = (decision) => tag(...VERDICTS[decision.verdict]);
export function statusTag(work) {
  if (!work.is_supported) return tag("bad", "Look again");
  return work.treatment ? tag("good", "Funded") : tag(...STATUSES[work.status]);
}
export const reviewTag = (decision) => decision.state === "unsupported" && tag("bad", "Look again");

const OUTCOMES = {
  renew({ interval_days: days, interval_meter: meter }) {
    if (meter) return `renew at ${figure(meter)} on the meter`;
    return days ? `renew at an age of ${span(days)}` : "no planned renewal";
  },
  inspect: ({ inspection_interval_days: days }) =>
    days ? `inspect every ${span(days)}` : "no inspections at a set interval",
};

/** @param {Api<"DecisionView">} decision */
export function outcomeOf(decision) {
  const { verdict, asset, due, covers, evidence } = decision;
  if (verdict === "withdraw") return "Back to the advice, undecided";
  if (decision.scenario) return `Renewals as in the approved scenario, until ${day(due)}`;
  if (asset) return due ? `Renew on ${day(due)}` : "Leave this unit in";
  if (decision.programme) return "Each position at its interval in the approved PM programme";
  const outcomes = covers.toSorted().map((work) => OUTCOMES[work](decision));
  if (evidence.inspection_interval_days && !covers.includes("inspect")) outcomes.push("inspect as advised");
  return sentenceCase(outcomes.join("; "));
}

/**
 * The decision by which a position's next renewal is not as advised, if there is one.
 * @param {Ranked} position
 */
export function overruling(decisions, position) {
  const own = decisions.find((each) => each.asset === position.asset && sameComponent(each, position));
  // No interval puts off a renewal that a unit's condition calls for.
  const ofGroup = (each) => !each.asset && !each.scenario && sameGroup(each, position) && each.covers.includes("renew");
  const decision = own ?? (position.next_step !== "renew_on_condition" && decisions.find(ofGroup));
  return decision && decision.verdict !== "accept" ? decision : null;
}

/**
 * Those that hold in this plan. Only the latest has any.
 * @param {Plan} plan
 */
export async function standingDecisions(plan) {
  const { items } = plan.isLatest ? await get("/decisions", { standing: true, limit: 10000 }) : { items: [] };
  return items.filter((each) => !["done", "gone"].includes(each.state));
}

/**
 * For a table of groups. `describe` words the decision that stands on one.
 * @param {Group} group
 */
export function decisionCell(decisions, group, describe = outcomeOf) {
  const decision = decisions.find((each) => sameGroup(each, group));
  return decision
    ? [reviewTag(decision) || verdictTag(decision), h("small", describe(decision))]
    : h("small", "None yet");
}

const signature = (decision) => `${decision.decided_by}, ${moment(decision.decided_at)}`;

/** @param {Api<"DecisionView">} decision */
function standingView(decision) {
  return [
    h("div.row", verdictTag(decision), h("strong", outcomeOf(decision)), h("span.quiet", signature(decision))),
    decision.note && h("p.note", decision.note),
    decision.state === "unsupported" &&
      notice("bad", `The latest plan does not support this. ${worded(decision.review)}`),
  ];
}

/**
 * `subject` names the group or position. `offers` has the words for what accepting and rejecting mean, where there is
 * advice. Each of its `changes` has a `field`, `read()`, which gives what to send, and perhaps its button's `action`.
 * `onDecided` is given the decision that then stands, or null. `isUnsaved()` tells of typed costs that the advice lacks.
 */
export function decider({ plan, me, subject, standing, offers, onDecided, isUnsaved }) {
  const state = h("div.stack", { "aria-live": "polite" });
  const trouble = h("div.stack");
  const note = h("textarea", { rows: 1, maxlength: 2000 });
  async function send(verdict, change) {
    if (verdict === "accept" && isUnsaved?.())
      throw new Error("The advice does not allow for what you have typed on this page. Save that, or reset it, first.");
    const made = await post("/decisions", {
      plan: plan.id,
      ...subject,
      verdict,
      note: note.value.trim() || null,
      ...change?.read(),
    });
    const now = verdict === "withdraw" ? null : made;
    note.value = "";
    show(now);
    await onDecided?.(now);
  }
  const decide = (verdict, change) => () => attempt(trouble, () => send(verdict, change));
  const withdraw = button("Withdraw the decision", decide("withdraw"), "plain");
  function show(decision) {
    fill(
      state,
      decision
        ? standingView(decision)
        : h("p.quiet", subject.asset ? "It has no decision of its own." : "Not decided yet."),
    );
    withdraw.hidden = !decision;
  }
  show(standing);
  if (!me.has("planner") || !plan.isLatest) return state;
  const option = (words, ...controls) => h("div.option", words && h("p", words), controls);
  const options = h(
    "div.options",
    offers.accept && option(offers.accept, button("Accept", decide("accept"), "primary")),
    offers.changes.map((each) => option(null, each.field, button(each.action ?? "Change", decide("change", each)))),
    offers.reject && option(offers.reject, button("Reject", decide("reject"))),
  );
  return [
    state,
    field("Note", note, "Kept with your name, the time and the evidence."),
    options,
    trouble,
    h("div.row", withdraw),
  ];
}
