import { get, getToChange, put } from "../api.js";
import { card, field, fill, form, h, notice, select } from "../dom.js";
import { moment } from "../format.js";
import { timeFields, timesIn } from "./times.js";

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
  const afterData = [
    ["", "No"],
    ["yes", "Yes, once it stops arriving"],
  ];
  const fields = h(
    "div.fields",
    timeFields("Plan again", USUAL, schedule.cron ? schedule : {}),
    field("After new data", select({ name: "after" }, afterData, schedule.after_new_data ? "yes" : "")),
  );
  const next = h("span.quiet", await nextPlan());
  const save = async (values, outcome) => {
    await put("/plan-schedule", { ...schedule, ...timesIn(values), after_new_data: Boolean(values.after) }, unchanged);
    [schedule, unchanged] = await getToChange("/plan-schedule");
    fill(next, await nextPlan());
    fill(outcome, notice("good", "The schedule is saved."));
  };
  const how = schedule.plan
    ? "with settings that were given over the API"
    : "for that day, with the latest plan's settings";
  return card("Fresh plans", h("p.quiet", `Each is made ${how}.`), form(fields, "Save the schedule", save, next));
}
