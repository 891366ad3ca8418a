// What budget plans buy, period by period: for one beside doing nothing, or for several side by side.
import { h, table } from "../dom.js";
import { about, DAYS_A_YEAR, day, expected, figure, money, NOTHING, percent } from "../format.js";
import { axis, bars, chart, figureOf, line, marks } from "../parts/chart.js";
import { HEALTH_BANDS, healthLabel } from "../parts/health.js";

const BAND_COLOURS = ["good", "series-4", "series-1", "marker", "bad"];
const PLAN_COLOURS = ["accent", "series-2", "series-3", "series-5", "series-4", "series-6", "series-1"];
const DAY_MS = 86_400_000;
export const RANGES_MEAN = "Ranges are at 90%, from the doubt in the failure models. They take the costs as given.";

const isBySize = (plans) => plans.every((plan) => plan.today?.poor_share_by_size);
export const hasCondition = (plan) => Boolean(plan.today?.health.some(Boolean));
export const sizeName = (name, plan) => (plan.size_unit ? `${name} (${plan.size_unit})` : name);

/** An expected value, with its range below it. */
export function ranged(estimate, format) {
  if (!estimate) return NOTHING;
  const [low, high] = [format(estimate.low), format(estimate.high)];
  return [format(estimate.expected), low !== high && h("small.whole", `${low} to ${high}`)];
}

/** The first day of each period, and the day after the last. */
function edgesOf({ starts, period_days: days }) {
  return [...starts, new Date(Date.parse(starts.at(-1)) + Math.round(days) * DAY_MS).toISOString().slice(0, 10)];
}

const timeAxis = () => axis("", { type: "date", hoverformat: "%b %Y" });

/** A state is at each period's end, and begins with today's. A flow is at its period's start. */
function seriesOf(plan, outcomes, { key, isState }) {
  const rows = isState ? [plan.today, ...outcomes] : outcomes;
  return { x: isState ? edgesOf(plan) : plan.starts, values: rows.map((row) => row[key]) };
}

function traces(name, { x, values }, colour, style) {
  const ends = (end) => values.map((value) => value[end]);
  const range = line(name, [...x, ...x.toReversed()], [...ends("high"), ...ends("low").toReversed()], "band");
  const mode = x.length < 3 ? "lines+markers" : "lines";
  return [
    { ...range, colour, fill: "toself", hoverinfo: "skip", showlegend: false, legendgroup: name },
    { ...line(name, x, ends("expected"), "main", style), colour, mode, legendgroup: name },
  ];
}

function rangedFigure(plans, measure) {
  const [first] = plans;
  const data = [
    ...traces("Doing nothing", seriesOf(first, first.do_nothing, measure), "quiet", { dash: "dash", width: 1.5 }),
    ...plans.flatMap((plan, index) =>
      traces(plan.name, seriesOf(plan, plan.outcomes, measure), PLAN_COLOURS[index % 7]),
    ),
  ];
  const format = measure.unit === "share" && { tickformat: "~%", hoverformat: ".1%" };
  const y = axis(measure.axis, { rangemode: "tozero", ...format });
  return figureOf(measure.title, data, timeAxis(), y, measure.unit === "money" ? { y: "money" } : {});
}

function workFigure(plans, { key, title, axis: name, unit }) {
  const data = plans.map((plan, index) => {
    const values = plan.outcomes.map((row) => row[key]);
    return { ...bars(plan.name, plan.starts, values, "main"), colour: PLAN_COLOURS[index % 7] };
  });
  const [{ periods, starts }] = plans;
  const budgets = key === "spend" && periods && periods[0].has_budget !== false && periods.map((row) => row.budget);
  const limit = budgets && marks("Budget", starts, budgets, "observed", { symbol: "diamond" });
  return figureOf(title, [...data, limit], timeAxis(), axis(name), unit ? { y: unit } : {});
}

function healthFigure(title, plan, outcomes) {
  const key = isBySize([plan]) ? "health_by_size" : "health";
  const { x, values } = seriesOf(plan, outcomes, { key, isState: true });
  const data = BAND_COLOURS.map((colour, index) => {
    const shares = values.map((row) => row[index]);
    return { ...bars(healthLabel(HEALTH_BANDS[index]), x, shares, "main"), colour };
  });
  const y = axis(key === "health" ? "Share of the assets" : "Share by size", { tickformat: ".0%", hoverformat: ".1%" });
  const { layout } = figureOf(title, [], timeAxis(), y);
  return { data: data.toReversed(), layout: { ...layout, barmode: "stack" } };
}

/** `plans` are results, or compared scenarios, each with a `name`. Doing nothing is the first one's. */
export function outcomeCharts(plans, size) {
  const [first] = plans;
  const each = first.period_days === DAYS_A_YEAR ? "year" : "period";
  const hasSizes = plans.every((plan) => plan.total_size != null);
  const treats = plans.some((plan) => plan.outcomes.some((row) => row.size_treated !== row.size_renewed));
  const poor = isBySize(plans) ? ["poor_share_by_size", "Share by size"] : ["poor_share", "Share of the assets"];
  const figures = [
    workFigure(plans, { key: "spend", title: `Spend by ${each}`, axis: "Spend", unit: "money" }),
    hasSizes &&
      workFigure(plans, {
        key: treats ? "size_treated" : "size_renewed",
        title: `Size ${treats ? "treated" : "renewed"} by ${each}`,
        axis: sizeName("Size", first),
        unit: null,
      }),
    rangedFigure(plans, { key: "failures", title: `Failures by ${each}`, axis: "Expected failures" }),
    rangedFigure(plans, { key: "risk", title: `Risk by ${each}`, axis: "Cost of failures", unit: "money" }),
    plans.every(hasCondition) && [
      rangedFigure(plans, { key: poor[0], title: "In poor condition", axis: poor[1], unit: "share", isState: true }),
      rangedFigure(plans, {
        key: "backlog",
        title: "Backlog",
        axis: "Cost to treat what is poor",
        unit: "money",
        isState: true,
      }),
      plans.map((plan) => healthFigure(`Health: ${plan.name}`, plan, plan.outcomes)),
      healthFigure("Health: doing nothing", first, first.do_nothing),
    ],
  ];
  return figures
    .flat(2)
    .filter(Boolean)
    .map((own) => chart(own, null, size));
}

/**
 * What other multiples of the budget would buy.
 * @param {Record<string, any>} result
 */
export function budgetCurveCharts({ budget_curve: curve, objective, today }, size) {
  if (curve.length < 2) return [];
  const own = curve.find((point) => point.multiple === 1);
  const against = (key, name, format, unit) => {
    const [x, y] = ["budget", key].map((field) => curve.map((point) => point[field]));
    const data = [
      { ...line(name, x, y, "main"), mode: "lines+markers" },
      own && marks("This plan", [own.budget], [own[key]], "current", { size: 14 }),
    ];
    const axes = [axis("Budget over all periods"), axis(name, { rangemode: "tozero", ...format })];
    return chart(figureOf(`${name} against the budget`, data, axes[0], axes[1], { x: "money", ...unit }), null, size);
  };
  return [
    objective === "failures" ? against("failures", "Failures") : against("risk", "Risk", {}, { y: "money" }),
    hasCondition({ today }) && against("poor_share", "Poor at the end", { tickformat: "~%", hoverformat: ".1%" }),
  ];
}

/** One plan's periods. Condition and backlog are at their ends. Without ranges, it fits a printed page. */
export function outcomeTable(plan, { withRanges = true } = {}) {
  const shown = withRanges ? ranged : (estimate, format) => format(estimate?.expected);
  const amount = (title, cell) => ({ title, number: true, cell });
  const poor = isBySize([plan]) ? "poor_share_by_size" : "poor_share";
  const ifLeft = (row) => plan.do_nothing[row.period - 1];
  return table(
    [
      { title: "Period", cell: (row) => h("span.whole", `${row.period}: ${day(row.start)}`) },
      amount("Spend", (row) => money(row.spend)),
      amount("Jobs", (row) => figure(row.jobs)),
      plan.total_size != null && amount(sizeName("Renewed", plan), (row) => about(row.size_renewed)),
      amount("Failures", (row) => shown(row.failures, expected)),
      amount("Failures if left", (row) => shown(ifLeft(row).failures, expected)),
      amount("Risk", (row) => shown(row.risk, money)),
      hasCondition(plan) &&
        amount(poor === "poor_share" ? "Poor" : "Poor, by size", (row) => shown(row[poor], percent)),
      hasCondition(plan) && amount("Backlog", (row) => shown(row.backlog, money)),
    ],
    plan.outcomes,
  );
}
