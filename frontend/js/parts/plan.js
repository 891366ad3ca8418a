import { get, post } from "../api.js";
import { bullets, card, field, form, h, notice } from "../dom.js";
import { counted, day, days, moment } from "../format.js";
import { follow } from "./run.js";

export const groupLink = (plan, number) => `/group?plan=${plan.id}&number=${number}`;

/** The plan that the address names, or else the latest. Null if there is none. */
export async function loadPlan(query) {
  const id = query.get("plan") ?? (await get("/runs", { kind: "plan", status: "succeeded", limit: 1 })).items[0]?.id;
  if (!id) return null;
  const run = await get(`/runs/${encodeURIComponent(id)}`);
  if (run.kind !== "plan" || !run.result) throw new Error("This address does not lead to a finished plan.");
  return { ...run.result, id: run.id, started_at: run.started_at };
}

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
    field("As of", h("input", { type: "date", name: "as_of" }), "Blank means today. Later records play no part."),
    field("Look ahead (days)", h("input", horizon), "Failures and risk are counted over this time."),
    field(
      "Records begin",
      h("input", { type: "date", name: "records_from", value: earlier?.records_from }),
      "Set this if assets are older than your records.",
    ),
    field(
      "Merge orders within (days)",
      h("input", {
        type: "number",
        name: "merge",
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
      merge_within_days: Number(values.merge),
      severity_cost: Number(values.severity_cost),
    });
    location.assign("/");
  });
}

export async function noPlanYet(me) {
  const hasRecords = (await get("/records")).changed_at != null;
  const heading = h("h1", "No plan yet");
  if (!me.has("planner"))
    return [heading, h("p", "Once a planner has uploaded records and made a plan, it shows here.")];
  if (hasRecords) return [heading, card("Your records are in", planForm())];
  return [
    heading,
    card(
      "Start with your work orders",
      h(
        "p",
        "An export with an asset, a date and a type in each row is enough. An asset register and costs make the advice better.",
      ),
      h("div.row", h("a.button.primary", { href: "/upload" }, "Upload records")),
    ),
  ];
}

/** Whether any record has changed since a run began. */
export async function changedSince(run) {
  return new Date((await get("/records")).changed_at) > new Date(run.started_at);
}

/** A page's title, with what the plan stands on and what to know about it. */
export async function planHeader(title, plan, me) {
  const stale = await changedSince(plan);
  const basis = `As of ${day(plan.as_of)}, looking ${days(plan.horizon_days)} ahead. Made ${moment(plan.started_at)}.`;
  const replan = h("div.stack");
  const toggle = h("button", { type: "button", "aria-expanded": "false" }, "Plan again");
  toggle.addEventListener("click", () => {
    const opening = !replan.firstChild;
    replan.replaceChildren(...(opening ? [card("A new plan", planForm(plan))] : []));
    toggle.setAttribute("aria-expanded", opening);
  });
  const warnings = h(
    "details",
    { open: true },
    h("summary", `${counted(plan.warnings.length, "thing")} to know`),
    bullets(plan.warnings),
  );
  return [
    h("div.row.spread", h("div", h("h1", title), h("p.quiet", basis)), me.has("planner") && toggle),
    replan,
    stale && notice("caution", "The records have changed since this plan was made."),
    plan.warnings.length > 0 && notice("caution", warnings),
  ];
}
