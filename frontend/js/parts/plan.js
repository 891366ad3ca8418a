import { get, post } from "../api.js";
import { card, dateInput, field, form, h, heading, notice } from "../dom.js";
import { day, moment, span } from "../format.js";
import { follow } from "./run.js";
import { thingsToKnow } from "./things-to-know.js";

const DAYS_STILL_PRESENT = 3;

export const groupLink = (plan, number) => `/group?plan=${plan.id}&number=${number}`;

export const assetLink = (asset, plan) =>
  `/asset?${new URLSearchParams({ id: asset, ...(plan?.isLatest === false && { plan: plan.id }) })}`;

export const latestRun = async (kind) => (await get("/runs", { kind, status: "succeeded", limit: 1 })).items[0];

/**
 * The plan that the address names, or else the latest. Null if there is none.
 * @returns {Promise<Plan>}
 */
export async function loadPlan(query) {
  const latest = await latestRun("plan");
  const id = query.get("plan") ?? latest?.id;
  if (!id) return null;
  const isLatest = id === latest?.id;
  const [summary, run] = await Promise.all([
    get(`/plans/${encodeURIComponent(id)}`),
    isLatest ? latest : get(`/runs/${encodeURIComponent(id)}`),
  ]);
  return { ...summary, id, started_at: run.started_at, records_version: run.records_version, isLatest };
}

/** @param {Plan} plan */
export function settingsOf(plan) {
  const { horizon_days, records_from, merge_within_days, severity_cost } = plan ?? {};
  return { horizon_days, records_from, merge_within_days, severity_cost };
}

/** Makes a plan with the `earlier` one's settings but for `changes`, showing its progress in `place`. */
export const replan = (place, earlier, changes) =>
  follow(place, "Fitting and ranking", post("/plans", { ...settingsOf(earlier), ...changes }));

/** Asks for a new plan. `earlier` carries the last one's settings over, but for its date. */
export function planForm(earlier) {
  const horizon = {
    type: "number",
    name: "horizon_days",
    min: 1,
    max: 36500,
    required: true,
    value: earlier?.horizon_days ?? 365,
  };
  const fields = h(
    "div.fields",
    field(
      "As of",
      dateInput({ name: "as_of" }),
      "Blank means today. With a past date, the work list is that day's too. To test a date, use a backtest.",
    ),
    field("Look ahead (days)", h("input", horizon), "Failures and risk are counted over this time."),
    field(
      "Records begin",
      dateInput({ name: "records_from", value: earlier?.records_from }),
      "Blank: where they plainly do.",
    ),
    field(
      "Merge orders within (days)",
      h("input", {
        type: "number",
        name: "merge_within_days",
        min: 0,
        max: 365,
        step: "any",
        value: earlier?.merge_within_days ?? 0,
      }),
      "Orders this soon after a failure are that one failure.",
    ),
    field(
      "Cost of severity 1",
      h("input", { type: "number", name: "severity_cost", min: 0, step: "any", value: earlier?.severity_cost ?? 0 }),
      "Prices safety and the environment into a failure. Each step up is tenfold.",
    ),
  );
  return form(fields, "Make the plan", async (values, outcome) => {
    await replan(outcome, null, {
      as_of: values.as_of || null,
      records_from: values.records_from || null,
      horizon_days: Number(values.horizon_days),
      merge_within_days: Number(values.merge_within_days),
      severity_cost: Number(values.severity_cost),
    });
    location.assign("/");
  });
}

/** Whether the records are no longer those that a run read. One that noted no version goes by the clock. */
export async function changedSince(run) {
  const { version, changed_at } = await get("/records");
  return run.records_version == null
    ? new Date(changed_at) > new Date(run.started_at)
    : version !== run.records_version;
}

export const basisOf = (plan) =>
  `As of ${day(plan.as_of)}, looking ${span(plan.horizon_days)} ahead. Made ${moment(plan.started_at)}.`;

/**
 * Why a plan may not be for today: a later one, later records, or a date in the past.
 * @param {Plan} plan
 */
export async function planNotices(plan) {
  if (!plan.isLatest) return notice("info", "This is an earlier plan. ", h("a", { href: "/" }, "Go to the latest"));
  const isOfThePast = Date.parse(plan.started_at) - Date.parse(plan.as_of) > DAYS_STILL_PRESENT * 86_400_000;
  return [
    (await changedSince(plan)) &&
      notice("caution", "The records have changed since this plan was made. Plan again to take that in."),
    isOfThePast &&
      notice(
        "caution",
        `This plan is of the past: its risks and due work are as they stood on ${day(plan.as_of)}, and “this week” is `,
        "the week from then. As the latest plan, it is also the one that other systems get.",
      ),
  ];
}

/** A page's title, with what the plan stands on and, unless the page has them itself, its `warnings`. */
export async function planHeader(title, plan, me, { warnings = plan.warnings } = {}) {
  const replan = h("div.stack");
  const toggle = h("button", { type: "button", "aria-expanded": "false" }, "Plan again");
  toggle.addEventListener("click", () => {
    const opening = !replan.firstChild;
    replan.replaceChildren(...(opening ? [card("A new plan", planForm(plan))] : []));
    toggle.setAttribute("aria-expanded", opening);
  });
  return [
    h("div.row.spread", heading(title, basisOf(plan)), me.has("planner") && toggle),
    replan,
    await planNotices(plan),
    thingsToKnow(warnings),
  ];
}
