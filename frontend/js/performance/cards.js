// The parts of a review that the Performance page and the monthly pack share.
import { get } from "../api.js";
import { bullets, card, empty, h, notice, table } from "../dom.js";
import { about, counted, day, expected, figure, money, span, worded } from "../format.js";
import { axis, bars, chart, figureOf, line, marks } from "../parts/chart.js";
import { assetLink } from "../parts/plan.js";
import { changeTag, daysOf, linked, ordersLink } from "./measures.js";
import { isKnown } from "./tiles.js";

const BAD_ACTORS_SHOWN = 10;

const GRAVE = ["beyond_the_records", "record_gaps"];

/**
 * What the figures rest on. That which can make them far wrong is to stand `above` them.
 * @param {Api<"Review">} review
 */
export function toKnow({ notices }) {
  const { true: grave, false: others } = Object.groupBy(notices, (each) => String(GRAVE.includes(each.code)));
  const listed = (own) => bullets(own.map((each) => worded(each.text)));
  return {
    above: grave && notice("caution", listed(grave)),
    below: others && card("What these figures rest on", listed(others)),
  };
}

/**
 * @param {Api<"Review">} review
 * @param {Api<"KpiItem">} item
 */
function earlierFailures(review, item, among) {
  const then = (period, count, words) =>
    period && count != null && [ordersLink("failures", { ...among, ...daysOf(period) }, figure(count)), words];
  const before = then(review.before, item.failures_before, " before");
  const lastYear = then(review.last_year, item.failures_last_year, " last year");
  return before && h("small.whole", before, lastYear && [", ", lastYear]);
}

/**
 * The columns of a table of KPIs. `amongOf(item)` says which orders a row is of.
 * @param {Api<"Review">} review
 * @returns {Column<Api<"KpiItem">>[]}
 */
export function kpiColumns(review, amongOf) {
  const usual = ["failures", "downtime_hours", "cost", "mtbf_days", "mttr_hours", "availability"];
  const { measures } = review;
  const column = (name) => ({
    title: measures[name].title,
    sort: `${measures[name].better === "down" ? "-" : ""}${name}`,
    number: true,
    extra: !usual.includes(name),
    minor: !usual.slice(0, 3).includes(name),
    cell: (item) => [
      name === "failures" && [changeTag(measures.failures, item.change_on_before), " "],
      linked(measures, name, item[name], amongOf(item)),
      name === "failures" && earlierFailures(review, item, amongOf(item)),
    ],
  });
  return Object.keys(measures)
    .filter((name) => isKnown(name, review) || name === "mtbf_meter")
    .map(column);
}

/** @param {Api<"Review">} review */
export function badActorsCard({ bad_actors: found, bad_actors_from: from, to }) {
  const among = (each) => ({ from, to, by: "asset", name: each.asset });
  const columns = [
    {
      title: "Asset",
      cell: (each) => [h("a", { href: assetLink(each.asset) }, each.asset), h("small", each.name ?? each.class)],
    },
    { title: "Failures", number: true, cell: (each) => ordersLink("failures", among(each), figure(each.failures)) },
    {
      title: "Expected for its class",
      number: true,
      cell: (each) => [expected(each.expected), each.by_meter && h("small", "for its use")],
    },
    found.some((each) => each.excess_cost != null) && {
      title: "Excess cost",
      number: true,
      cell: (each) => money(each.excess_cost),
    },
  ];
  const remark = `From ${day(from)} to ${day(to)}, against the rest of each one's class, for its time in service.`;
  const hasNoClass = found.some((each) => each.class === "unclassified");
  return card(
    "Bad actors",
    h(
      "p.quiet",
      remark,
      hasNoClass && " Assets with no class are compared with each other, though they may be unlike.",
    ),
    found.length
      ? table(columns, found.slice(0, BAD_ACTORS_SHOWN))
      : empty("No asset fails more than the rest of its class, beyond chance."),
    found.length > BAD_ACTORS_SHOWN &&
      h("small", `And ${figure(found.length - BAD_ACTORS_SHOWN)} more, which the workbook lists.`),
  );
}

/** @param {Api<"Review">} review */
export function monthCharts(review) {
  const { months, measures } = review;
  const names = ["failures", "cost", "downtime_hours"].filter((name) => months.length > 1 && isKnown(name, review));
  return names.map((name) => {
    const { title, unit } = measures[name];
    const [starts, values] = [months.map((month) => `${month.name}-01`), months.map((month) => month[name])];
    const dates = axis("", { type: "date", hoverformat: "%b %Y" });
    const figure = figureOf(
      `${title} by month`,
      [bars(title, starts, values, "main")],
      dates,
      axis(unit === "hours" ? "Hours" : title),
      unit === "money" ? { y: "money" } : {},
    );
    return chart({ ...figure, layout: { ...figure.layout, showlegend: false } }, null, "strip");
  });
}

/** @param {Api<"Review">} review */
export function growthCard({ growth }) {
  if (!growth) return null;
  const { stretches, days_in_service: days, failures, dates, slope } = growth;
  const shown = dates.map((_, at) => at).filter((at) => failures[at] > 0 && days[at] > 0);
  const of = (values, places = shown) => places.map((at) => values[at]);
  const changes = stretches.slice(0, -1).map((each) => dates.indexOf(each.to));
  const fitted = days.map((time) => failures.at(-1) * (time / days.at(-1)) ** slope);
  const traces = [
    { ...marks("Failures so far", of(days), of(failures), "main", { size: 6 }), text: of(dates).map(day) },
    line(`Slope ${about(slope, 2)}`, of(days), of(fitted), "reference", { dash: "dot" }),
    changes.length > 0 && {
      ...marks("The rate changed", of(days, changes), of(failures, changes), "failure", {
        size: 14,
        symbol: "diamond",
      }),
      text: of(dates, changes).map(day),
    },
  ];
  const scales = ["Days in service, of all assets", "Failures"].map((title) =>
    axis(title, { type: "log", dtick: "D2" }),
  );
  const inWords = (each) => [
    `${day(each.from)} to ${day(each.to)}: `,
    ordersLink("failures", daysOf(each), counted(each.failures, "failure")),
    each.failures > 0 && `, one in ${span(each.days_in_service / each.failures)} of service`,
  ];
  const element = chart(
    figureOf("Crow-AMSAA plot", traces, scales[0], scales[1], {}),
    changes.length
      ? "The failure rate changed at about these dates, by more than chance."
      : "The failure rate shows no step beyond chance.",
    "low",
  );
  element.append(bullets(stretches.map(inWords)));
  return element;
}

/** @param {Api<"Review">} review */
export async function forecastCard(review) {
  const check = await get("/kpis/forecast", daysOf(review));
  const title = "Forecast against what happened";
  if (!check) {
    const backtest = h("a", { href: "/backtest" }, "A backtest");
    return card(
      title,
      h("p.quiet", "No plan from before this period looked as far as its end. ", backtest, " tries one on the past."),
    );
  }
  const [low, high] = check.forecast_range;
  const verdict = check.actual > high ? "more than" : check.actual < low ? "fewer than" : "within";
  return card(
    title,
    h(
      "p",
      h("a", { href: `/groups?plan=${check.plan}` }, `The plan as of ${day(check.as_of)}`),
      ` forecast ${expected(check.forecast)} failures at the intervals of its day. `,
      ordersLink("failures", daysOf(review), h("strong", figure(check.actual))),
      ` came, which is ${verdict} its 90% range of ${figure(low)} to ${figure(high)}.`,
    ),
    check.left_out > 0 && h("small", `Not counted: ${counted(check.left_out, "failure")} that it had no forecast for.`),
  );
}
