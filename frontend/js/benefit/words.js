// How a tracked benefit's verdicts read.
import { h, tag } from "../dom.js";
import { counted, figure, money, percent } from "../format.js";

export const VERDICTS = {
  saved: ["good", "It paid"],
  cost_more: ["bad", "Cost more"],
  too_early: ["info", "Too early to tell"],
  inconclusive: ["info", "No clear difference"],
  not_made: ["caution", "Changes not made"],
  cannot_tell: ["caution", "Cannot be told"],
};
export const ADHERENCE = {
  kept: ["good", "Kept"],
  partly_kept: ["caution", "Partly kept"],
  not_kept: ["bad", "Not kept"],
  as_before: ["", "As before"],
  not_yet_due: ["", "Not yet due"],
};

/** @param {any} tracked */
export const verdictTag = ({ verdict }) => (verdict ? tag(...VERDICTS[verdict]) : tag("", "Not tracked yet"));

/** [value, label] pairs for a filter. */
export const optionsOf = (words) => Object.entries(words).map(([value, [, label]]) => [value, label]);

/** @param {Api<"Adherence">} adherence */
export function occasions({ occasions: count, kept, share_before: before }) {
  const earlier = before > 0 ? `; ${percent(before)} before approval` : "";
  return count > 0 && `${figure(kept)} of ${counted(count, "occasion")}${earlier}`;
}

/** @param {Api<"Adherence">} adherence */
export const adherenceCell = (adherence) => [tag(...ADHERENCE[adherence.status]), h("small", occasions(adherence))];

/** @param {Api<"SavingRange">} saving */
export const savingRange = ({ low, high }) =>
  high == null ? `at least ${money(low)}` : `${money(low)} to ${money(high)}`;

export const benefitLink = (programme, more) => `/benefits?${new URLSearchParams({ programme, ...more })}`;
