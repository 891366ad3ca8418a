// The hours of each trade, week by week.
import { card, empty, h, table } from "../dom.js";
import { day, figure, sum } from "../format.js";
import { axis, bars, chart, figureOf, line } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";

const MOST_CHARTS = 12;
const WEEK = 7 * 86_400_000;

/** @param {Api<"Workload">} trade */
function weeksChart({ trade, hours, unlevelled, catch_up: catchUp, capacity }, weeks) {
  const routine = hours.map((total, week) => total - catchUp[week]);
  // The overdue work of the first week would dwarf the rest.
  const top = 1.6 * Math.max(...hours, capacity ?? 0, 1);
  const traces = [
    { ...bars("Routine", weeks, routine, "main"), offsetgroup: "hours" },
    catchUp.some(Boolean) && { ...bars("Catch-up", weeks, catchUp, "current"), base: routine, offsetgroup: "hours" },
    line("Each on its own date", weeks, unlevelled, "reference", { shape: "hvh", dash: "dot" }),
    capacity != null && line("Capacity", [weeks[0], weeks.at(-1)], [capacity, capacity], "failure", { dash: "dash" }),
  ];
  const range = [0, Math.min(top, 1.05 * Math.max(...hours, ...unlevelled, capacity ?? 0, 1))];
  const weekly = axis("Week from", { type: "date", hoverformat: "%e %b %Y" });
  return chart(figureOf(trade, traces, weekly, axis("Hours", { range })), null, "middling");
}

/** @param {Reviewing} reviewing */
export function workloadView({ programme: { id, summary } }) {
  const trades = summary.workload.toSorted((a, b) => sum(b.hours, Number) - sum(a.hours, Number));
  if (!trades.length) return empty("No task has a date.");
  const weeks = trades[0].hours.map((_, week) =>
    new Date(Date.parse(summary.as_of) + week * WEEK).toISOString().slice(0, 10),
  );
  const amount = (title, of) => ({ title, number: true, cell: (trade) => figure(of(trade)) });
  const columns = [
    { title: "Trade", cell: (trade) => trade.trade },
    amount("Hours in the year", (trade) => sum(trade.hours, Number)),
    amount("Peak week, each on its own date", (trade) => Math.max(...trade.unlevelled)),
    amount("Peak week in the programme", (trade) => Math.max(...trade.hours)),
    amount("Capacity", (trade) => trade.capacity),
  ];
  const remark = `The planned hours of the 52 weeks from ${day(summary.as_of)}. Work on failures is not in them.`;
  return [
    card(
      "Hours by trade",
      h("p.quiet", remark),
      table(columns, trades),
      downloads("Export the weeks", `/programmes/${id}/workload/export`),
    ),
    h(
      "div.columns.wide",
      trades.slice(0, MOST_CHARTS).map((trade) => weeksChart(trade, weeks)),
    ),
  ];
}
