import { field, h, select } from "../dom.js";

const OTHER = "other";

/** The fields for set times and their zone. `usual` are [cron, label] pairs. `timesIn` reads them from their form. */
export function timeFields(label, usual, { cron = null, time_zone: chosenZone = null }, zoneHelp) {
  const chosen = usual.find(([own]) => own === (cron ?? ""))?.[0] ?? OTHER;
  const times = select({ name: "times" }, [...usual, [OTHER, "At other times"]], chosen);
  const typed = h("input", { name: "cron", value: cron, maxlength: 200 });
  const custom = field("Times, as for cron", typed, "Minute, hour, day, month, weekday: 30 6 * * MON-FRI");
  const zone = chosenZone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  const zones = [...new Set([zone, "UTC", ...Intl.supportedValuesOf("timeZone")])].map((name) => [name, name]);
  const reveal = () => {
    custom.hidden = times.value !== OTHER;
  };
  times.addEventListener("change", reveal);
  reveal();
  return [field(label, times), custom, field("Time zone", select({ name: "time_zone" }, zones, zone), zoneHelp)];
}

export const timesIn = (values) => ({
  cron: (values.times === OTHER ? values.cron : values.times) || null,
  time_zone: values.time_zone,
});
