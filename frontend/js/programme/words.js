// How a programme's verdicts, flags and tasks read.
import { h, tag } from "../dom.js";
import { counted, DAYS_A_YEAR, sentenceCase, span } from "../format.js";

const TONES = { keep: "", extend: "good", shorten: "caution", change: "info", drop: "good", add: "caution" };

export const VERDICTS = Object.keys(TONES).map((verdict) => [verdict, sentenceCase(verdict)]);
export const FLAGS = {
  breaks_limit: ["bad", "Breaks its limit"],
  early_failures: ["bad", "Early failures"],
  never_finds: ["caution", "Finds nothing"],
  cost_differs: ["caution", "Cost differs"],
  not_kept: ["caution", "Not kept to"],
  trial: ["info", "Trial"],
  off_ladder: ["", "Off the ladder"],
  rough: ["", "Rough"],
};
const TYPES = {
  scheduled_replacement: "replacement",
  scheduled_restoration: "restoration",
  on_condition: "inspection",
  failure_finding: "failure-finding test",
  service: "service",
};

/** @param {any} task */
export const verdictTag = ({ verdict }) => tag(TONES[verdict], sentenceCase(verdict));

/**
 * The new interval, with the new kind of work where that changes.
 * @param {any} task
 */
export const newInterval = ({ interval, type, old_type: old }) => [
  h("strong.interval", interval ?? "No task"),
  type && old && type !== old && h("small", `as ${type === "on_condition" ? "an" : "a"} ${TYPES[type]}`),
];

/** To stand beside a set interval such as "3 years", which is as the CMMS has it. */
export function roughly(days) {
  if (!(days >= 120)) return span(days);
  const [count, unit] = days >= 2 * DAYS_A_YEAR ? [days / DAYS_A_YEAR, "year"] : [(12 * days) / DAYS_A_YEAR, "month"];
  return counted(Number(count.toFixed(1)), unit);
}

/** @param {any} task */
export const taskName = ({ task, operation, description }) => [
  task && h("strong", operation ? `${task} / ${operation}` : task, " "),
  description,
];

/** @param {Api<"ProgrammeView">} programme */
export function tradeFilter({ summary }) {
  const trades = summary.workload.map((each) => each.trade).filter((trade) => !trade.startsWith("("));
  return trades.length > 1 && { name: "trade", label: "Trade", options: trades.map((trade) => [trade, trade]) };
}

export const viewLink = (programme, view, filters) =>
  `/programme?${new URLSearchParams({ id: programme.id, view, ...filters })}`;
