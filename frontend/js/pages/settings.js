import { put } from "../api.js";
import { card, field, fill, form, h, heading, notice, select } from "../dom.js";
import { sentenceCase, units } from "../format.js";
import { tilesCard } from "../map/settings.js";
import { retentionCard } from "../parts/retention.js";
import { scheduleCard } from "../parts/schedule.js";

export async function render() {
  const names = new Intl.DisplayNames("en-GB", { type: "currency" });
  const codes = new Set([...Intl.supportedValuesOf("currency"), units.currency].filter(Boolean));
  const currencies = [["", "None shown"], ...[...codes].map((code) => [code, `${code}: ${names.of(code)}`])];
  const timeUnits = ["days", "weeks", "months", "years"].map((unit) => [unit, sentenceCase(unit)]);
  const fields = h(
    "div.fields",
    field(
      "Currency",
      select({ name: "currency" }, currencies, units.currency),
      "That your costs are in. Nothing is converted.",
    ),
    field(
      "Time unit",
      select({ name: "time_unit" }, timeUnits, units.time_unit),
      "For ages and intervals. Files and the API stay in days.",
    ),
  );
  const save = async (values, outcome) => {
    await put("/settings", { ...values, currency: values.currency || null });
    fill(outcome, notice("good", "Saved. Every page now shows figures this way."));
  };
  return [
    heading("Settings", "They hold for everyone."),
    card("Figures", form(fields, "Save", save)),
    await scheduleCard(),
    await tilesCard(),
    await retentionCard(),
  ];
}
