import { get, getToChange, put } from "../api.js";
import { card, field, fill, form, h, notice, select } from "../dom.js";
import { moment } from "../format.js";

const OTHER = "other";
const USUAL = [
  ["", "Never"],
  ["0 * * * *", "Every hour"],
  ["0 5 * * *", "Every day at 05:00"],
  ["0 5 * * MON", "Mondays at 05:00"],
  ["0 5 1 * *", "The first of the month at 05:00"],
];

async function nextPlan() {
  const { at } = await get("/plan-schedule/next");
  return at && `The next set time is ${moment(at)}, by your clock.`;
}

export async function scheduleCard() {
  let [schedule, unchanged] = await getToChange("/plan-schedule");
  const usual = USUAL.find(([cron]) => cron === (schedule.cron ?? ""))?.[0] ?? OTHER;
  const times = select({ name: "times" }, [...USUAL, [OTHER, "At other times"]], usual);
  const cron = h("input", { name: "cron", value: schedule.cron, maxlength: 200 });
  const custom = field("Times, as for cron", cron, "Minute, hour, day, month, weekday: 30 6 * * MON-FRI");
  const zone = schedule.cron ? schedule.time_zone : Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([zone, "UTC", ...Intl.supportedValuesOf("timeZone")])].map((name) => [name, name]);
  const afterData = [
    ["", "No"],
    ["yes", "Yes, once it stops arriving"],
  ];
  const fields = h(
    "div.fields",
    field("Plan again", times),
    custom,
    field("Time zone", select({ name: "time_zone" }, zones, zone)),
    field("After new data", select({ name: "after" }, afterData, schedule.after_new_data ? "yes" : "")),
  );
  const reveal = () => {
    custom.hidden = times.value !== OTHER;
  };
  times.addEventListener("change", reveal);
  reveal();
  const next = h("span.quiet", await nextPlan());
  const save = async (values, outcome) => {
    const chosen = { cron: (values.times === OTHER ? values.cron : values.times) || null, time_zone: values.time_zone };
    await put("/plan-schedule", { ...schedule, ...chosen, after_new_data: Boolean(values.after) }, unchanged);
    [schedule, unchanged] = await getToChange("/plan-schedule");
    fill(next, await nextPlan());
    fill(outcome, notice("good", "The schedule is saved."));
  };
  const how = schedule.plan
    ? "with settings that were given over the API"
    : "for that day, with the latest plan's settings";
  return card("Fresh plans", h("p.quiet", `Each is made ${how}.`), form(fields, "Save the schedule", save, next));
}
