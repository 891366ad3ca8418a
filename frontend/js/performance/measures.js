// How a KPI is written, and the way from any figure to the orders behind it.
import { h, tag } from "../dom.js";
import { about, counted, day, figure, money, NOTHING, percent, span } from "../format.js";

const FORMATS = {
  count: figure,
  hours: (hours) => `${figure(hours)} h`,
  days: span,
  money: (amount) => money(Math.abs(amount) < 100 ? amount : Math.round(amount), { exact: true }),
  share: (share) => percent(share, share > 0.99 && share < 1 ? 4 : share > 0.9 ? 3 : 2),
  meter: about,
};
const COUNTED = {
  failures: "failures",
  downtime_hours: "downtime",
  mtbf_days: "failures",
  mtbf_meter: "failures",
  mttr_hours: "failures",
  availability: "downtime",
  planned_share: "planned",
  planned_cost_share: "planned",
  pm_compliance: "due",
  backlog: "backlog",
  overdue: "overdue",
  repeat_failures: "repeats",
};

/** @param {Api<"Measure">} measure */
export const written = (measure, value) => (value == null ? NOTHING : FORMATS[measure.unit](value));

/** `among` has the period's `from` and `to`, and may have a `by` with a `name`, or a `branch`. */
export function ordersLink(name, among, text, kind = "figure-link") {
  const given = Object.entries({ counted: COUNTED[name] ?? "orders", ...among }).filter(([, value]) => value != null);
  return h(`a.${kind}`, { href: `/orders?${new URLSearchParams(given)}` }, text);
}

/** A figure that opens its orders, or a dash where the records cannot tell. */
export const linked = (measures, name, value, among) =>
  value == null ? NOTHING : ordersLink(name, among, written(measures[name], value));

export const daysOf = ({ from, to }) => ({ from, to });

/** From "2026-02". */
export function monthOf(name) {
  const [year, month] = name.split("-").map(Number);
  return { from: `${name}-01`, to: new Date(Date.UTC(year, month, 0)).toISOString().slice(0, 10) };
}

export function periodName({ from, to }) {
  const month = monthOf(from.slice(0, 7));
  if (from !== month.from || to !== month.to) return `${day(from)} to ${day(to)}`;
  return new Date(from).toLocaleDateString("en-GB", { month: "long", year: "numeric", timeZone: "UTC" });
}

/** For a change that is beyond chance. */
export const changeTag = (measure, direction, words = { up: "▲ Higher", down: "▼ Lower" }) =>
  direction && tag(direction === measure.better ? "good" : "bad", words[direction]);

export function rangeInWords(measure, range) {
  if (!range) return null;
  const [low, high] = range.map((end) => written(measure, end));
  return range[1] == null ? `Over ${low}, with no failure` : `90% range ${low} to ${high}`;
}

export const ofFailures = (figures) =>
  figures.failures_with_downtime < figures.failures &&
  `From ${figure(figures.failures_with_downtime)} of ${counted(figures.failures, "failure")}`;
