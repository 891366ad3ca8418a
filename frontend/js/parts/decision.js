// Decisions: how one reads, and the form that makes one.
import { get, post } from "../api.js";
import { attempt, button, field, fill, h, notice, tag } from "../dom.js";
import { day, figure, moment, span } from "../format.js";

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

const fold = (name) => (name ?? "").trim().toLowerCase();
export const sameComponent = (one, other) => fold(one.component) === fold(other.component);
export const sameGroup = (one, other) => fold(one.class) === fold(other.class) && sameComponent(one, other);

export const groupDecisions = async () =>
  (await get("/decisions", { standing: true, groups_only: true, limit: 10000 })).items;

export const verdictTag = (decision) => tag(...VERDICTS[decision.verdict]);
export const statusTag = (work) => (work.is_supported ? tag(...STATUSES[work.status]) : tag("bad", "Look again"));
export const reviewTag = (decision) => decision.state === "unsupported" && tag("bad", "Look again");

export function outcomeOf({ verdict, asset, due, interval_days, interval_meter, evidence }) {
  if (verdict === "withdraw") return "Back to the advice, undecided";
  if (asset) return due ? `Renew on ${day(due)}` : "Leave this unit in";
  if (verdict === "accept" && evidence?.inspection_interval_days) return "Inspect as advised, with no renewal by age";
  if (interval_meter) return `Renew at ${figure(interval_meter)} on the meter`;
  return interval_days ? `Renew at an age of ${span(interval_days)}` : "No planned renewal";
}

/** For a table of groups. `describe` words the decision that stands on one. */
export function decisionCell(decisions, group, describe = outcomeOf) {
  const decision = decisions.find((each) => sameGroup(each, group));
  return decision
    ? [reviewTag(decision) || verdictTag(decision), h("small", describe(decision))]
    : h("small", "None yet");
}

const signature = (decision) => `${decision.decided_by}, ${moment(decision.decided_at)}`;

function standingView(decision) {
  return [
    h("div.row", verdictTag(decision), h("strong", outcomeOf(decision)), h("span.quiet", signature(decision))),
    decision.note && h("p.note", decision.note),
    decision.state === "unsupported" && notice("bad", `The latest plan does not support this. ${decision.review}`),
  ];
}

/**
 * `subject` names the group or position. `offers` has the words for what accepting and rejecting mean, where there is
 * advice; and for a change, its `field` and `read()`, which gives what to send.
 */
export function decider({ plan, me, subject, standing, offers, onDecided }) {
  const [state, trouble] = [h("div.stack", { "aria-live": "polite" }), h("div.stack")];
  const note = h("textarea", { rows: 1, maxlength: 2000 });
  const decide = (verdict) => () =>
    attempt(trouble, async () => {
      const change = verdict === "change" && offers.change.read();
      const made = await post("/decisions", {
        plan: plan.id,
        ...subject,
        verdict,
        note: note.value.trim() || null,
        ...change,
      });
      note.value = "";
      show(verdict === "withdraw" ? null : made);
      await onDecided?.();
    });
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
    option(null, offers.change.field, button("Change", decide("change"))),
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
