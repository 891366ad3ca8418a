import { field, numberInput, select } from "../dom.js";
import { counted, DAYS_A_YEAR, span } from "../format.js";

/** @type {[number, string][]} */
const LENGTHS = [
  [7, "Week"],
  [DAYS_A_YEAR / 12, "Month"],
  [DAYS_A_YEAR / 4, "Quarter"],
  [DAYS_A_YEAR / 2, "Half a year"],
  [DAYS_A_YEAR, "Year"],
];

export const periodsInWords = (count, days) =>
  days === DAYS_A_YEAR ? counted(count, "year") : `${counted(count, "period")} of ${span(days)}`;

/** Fields for how long a period is, and how many there are. */
export function periodFields(days, count) {
  const nearest = LENGTHS.toSorted(([a], [b]) => Math.abs(a - days) - Math.abs(b - days))[0][0];
  const length = select({}, LENGTHS, nearest);
  const periods = numberInput({ min: 1, max: 60, step: 1, required: true, value: count });
  return {
    elements: [field("Each period is a", length), field("Number of periods", periods)],
    days: () => Number(length.value),
    count: () => Number(periods.value),
  };
}
