// A period's KPIs, each against earlier periods and with its months as a line.
import { h } from "../dom.js";
import { counted } from "../format.js";
import { changeTag, daysOf, linked, ofFailures, ordersLink, rangeInWords, written } from "./measures.js";

const SVG = "http://www.w3.org/2000/svg";
const MONTHS_DRAWN = 13;
const TRENDS = { up: "↗ Rising", down: "↘ Falling" };

function sparkline(values) {
  const known = values.filter((value) => value != null);
  if (known.length < 3) return null;
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const height = (value) => (high > low ? 19 - (18 * (value - low)) / (high - low) : 10);
  const step = (value, at) => (value == null ? "" : `${values[at - 1] == null ? "M" : "L"}${at} ${height(value)}h0`);
  const [picture, line] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  const settings = {
    class: "sparkline",
    viewBox: `0 0 ${values.length - 1} 20`,
    preserveAspectRatio: "none",
    "aria-hidden": "true",
  };
  for (const [name, value] of Object.entries(settings)) picture.setAttribute(name, value);
  line.setAttribute("d", values.map(step).join(""));
  line.setAttribute("vector-effect", "non-scaling-stroke");
  picture.append(line);
  return picture;
}

/** @param {Api<"Review">} review */
function remarkOn(name, review) {
  const { overall, measures } = review;
  const remarks = {
    mtbf_days: rangeInWords(measures.mtbf_days, overall.mtbf_range),
    mtbf_meter: rangeInWords(measures.mtbf_meter, overall.mtbf_meter_range),
    mttr_hours: overall.mttr_hours != null && ofFailures(overall),
    planned_share: `Of ${counted(overall.orders, "order")}`,
    pm_compliance: `Of ${counted(overall.pm_due, "order")} due`,
  };
  return remarks[name] && h("small", remarks[name]);
}

/** Whether the records have ever been able to tell it. */
export const isKnown = (name, { overall, months }) =>
  name === "mtbf_days" || [overall, ...months].some((figures) => figures[name] != null);

/** @param {Api<"Review">} review */
function tile(name, review) {
  const [measure, value] = [review.measures[name], review.overall[name]];
  const against = (label, earlier) =>
    earlier?.figures[name] != null &&
    h(
      "small",
      `${label}: `,
      linked(review.measures, name, earlier.figures[name], daysOf(earlier)),
      " ",
      changeTag(measure, earlier.changes[name]),
    );
  const blank = review.overall.failures || !name.startsWith("mt") ? "Not known" : "No failure";
  return h(
    "div.card.kpi",
    h("details", h("summary", measure.title), h("small", measure.definition)),
    h(
      "div.row.spread",
      value == null ? h("span.value.quiet", blank) : ordersLink(name, daysOf(review), written(measure, value), "value"),
      changeTag(measure, review.trends[name], TRENDS),
    ),
    remarkOn(name, review),
    against("Period before", review.before),
    against("A year earlier", review.last_year),
    sparkline(review.months.slice(-MONTHS_DRAWN).map((month) => month[name])),
  );
}

const NEEDS = {
  cost: "costs",
  mttr_hours: "downtime",
  availability: "downtime",
  downtime_hours: "downtime",
  planned_share: "planned orders",
  planned_cost_share: "planned orders with costs",
  mtbf_meter: "meters on most assets, all of one class",
  pm_compliance: "due dates",
  backlog: "open orders",
  overdue: "open orders",
};

/** @param {Api<"Review">} review */
export function tiles(review) {
  const names = Object.keys(review.measures);
  const unknown = Map.groupBy(
    names.filter((name) => !isKnown(name, review)),
    (name) => NEEDS[name] ?? "orders",
  );
  const lacking = [...unknown].map(
    ([need, own]) => ` Without ${need}: no ${own.map((name) => review.measures[name].title).join(", ")}.`,
  );
  return [
    h(
      "div.kpis",
      names.filter((name) => isKnown(name, review)).map((name) => tile(name, review)),
    ),
    h(
      "small",
      "Only a change or a 12-month trend that is beyond chance is marked. A figure opens its orders, and its name its definition.",
      lacking,
    ),
  ];
}
