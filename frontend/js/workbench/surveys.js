// Filling the forecast of condition bands from a group's stored readings.
import { get } from "../api.js";
import { attempt, bullets, button, field, fill, h, notice, select } from "../dom.js";
import { seriesLabel } from "./stored-fits.js";

export async function surveyFiller(use) {
  const { items } = await get("/wear-series", { limit: 10000 });
  if (!items.length) return null;
  const chosen = select(
    {},
    items.map((each, index) => [String(index), seriesLabel(each)]),
  );
  const thresholds = h("input", { placeholder: "From best to worst: 80 70 60" });
  const outcome = h("div.stack");
  const load = () =>
    attempt(outcome, async () => {
      const { readings: _, ...series } = items[chosen.value];
      const cuts = thresholds.value.split(/,\s|[\s;]/).filter(Boolean);
      if (!cuts.every((each) => Number.isFinite(Number(each))))
        throw new Error("Give the thresholds as numbers, parted by spaces, with a point for decimals.");
      const draft = await get("/survey-pairs", { ...series, band_thresholds: cuts });
      thresholds.value = draft.band_thresholds.join(" ");
      fill(outcome, notice("info", bullets(draft.notes)));
      use(draft.input);
    });
  const controls = [field("Stored readings", chosen), field("Their thresholds", thresholds)];
  return h("section.card", h("div.filters", controls, button("Forecast from these", load)), outcome);
}
