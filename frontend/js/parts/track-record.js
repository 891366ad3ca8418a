// How a group's model has fared on the group's own past.

import { h, tag } from "../dom.js";
import { worded } from "../format.js";
import { chart } from "./chart.js";

const VERDICTS = {
  held_up: ["good", "Forecasts held up"],
  untested: ["", "Forecasts untested"],
  missed: ["bad", "Forecasts missed"],
};

/** A plan of an earlier release has no track records. */
export const trackRecordTag = ({ track_record: record }) => record && tag(...VERDICTS[record.verdict]);

/** To stand beside a group's figures, wherever they appear. */
export const missedMark = (group) =>
  group?.track_record?.verdict === "missed" && h("small.late", "Its past forecasts missed");

/** @param {Group} group */
export function trackRecordLine(group) {
  const record = group.track_record;
  if (!record) return null;
  // The tag stands for the summary's first words.
  const rest = worded(record.summary).replace(/^[^:]*: ./, (start) => start.at(-1).toUpperCase());
  return h("p", trackRecordTag(group), " ", rest);
}

export const trackRecordChart = ({ track_record_chart: figure }) =>
  figure && chart(figure, "Each forecast was made from the records up to its day alone.", "low");
