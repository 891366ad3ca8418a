import { post } from "../api.js";
import { bullets, h, notice } from "../dom.js";
import { figure } from "../format.js";
import { follow } from "./run.js";

const SHOWN_IN_SUMMARY = 3;

export const checkQuality = (place, known) => follow(place, "Checking the records", post("/quality-checks", known));

export const toFix = (card) => card.fix_first.map((name) => card.scores.find((score) => score.name === name));

export const exceptions = (score) => `${figure(score.offending)} of ${figure(score.checked)}`;

/** The first of the critical checks that fail, in a line each. */
export const criticalLines = (card) =>
  toFix(card)
    .filter((score) => score.level === 1)
    .slice(0, SHOWN_IN_SUMMARY)
    .map((score) => `${score.title}: ${exceptions(score)}.`);

export function qualitySummary(card) {
  const lines = criticalLines(card);
  const link = h("a", { href: "/quality" }, "See the data quality");
  if (!lines.length) return notice("info", "The stored records pass every critical check. ", link);
  return notice("caution", h("strong", "To fix before you rely on a plan"), bullets(lines), link);
}
