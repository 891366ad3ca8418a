// A plan's forecast under each programme: loading it, its key figures and its charts.
import { get } from "../api.js";
import { attempt, fill, h, notice } from "../dom.js";
import { counted, expected, figure, money, span, sum } from "../format.js";
import { axis, bars, figureOf, line } from "./chart.js";
import { hasDecisions } from "./decision.js";

export const POLICIES = { current: "Current intervals", advised: "As advised", approved: "As approved" };
export const MEASURES = {
  failures: { title: "Failures", format: expected },
  renewals: { title: "Planned renewals", format: expected },
  inspections: { title: "Inspections", format: expected },
  spares: { title: "Spare parts", format: expected },
  cost: { title: "Cost", format: money },
};
export const APPROVED_MEANS = "“As approved” is the advice, with the planners' decisions in its place.";

/** Stands for a forecast that is still being simulated. */
export const PENDING = Symbol("pending");

export const rangeOf = ({ low, high }, format = figure) =>
  low === high ? format(low) : `${format(low)} to ${format(high)}`;

export const policiesIn = (forecast) => forecast.totals.map((total) => total.policy);

export const totalUnder = (forecast, policy) => forecast.totals.find((total) => total.policy === policy);

/** Whether any programme has some of it. A forecast of an earlier release did not count inspections. */
export const hasAny = (forecast, name) => Boolean(forecast?.totals.some((total) => total[name]?.mean));

/** The programmes to compare. */
export const policiesFor = async (plan) =>
  (await hasDecisions(plan)) ? Object.keys(POLICIES) : ["current", "advised"];

/**
 * Calls `show(forecast)` with the plan's forecast, or with null where it has none. The approved programme's can take
 * seconds, so `show` is first given `PENDING`. Gives the element that tells of the wait, and of any failure.
 * @param {Plan} plan
 */
export async function loadForecast(plan, show, { spares = false } = {}) {
  const path = `/plans/${plan.id}/forecast`;
  const policies = await policiesFor(plan);
  const status = h("div.stack");
  if (!policies.includes("approved")) {
    show(await get(path, { spares }));
    return status;
  }
  async function simulate() {
    const label = "Simulating the approved programme";
    fill(status, h("div.row", { role: "status" }, label, h("progress", { "aria-label": label })));
    let forecast = null;
    try {
      forecast = await get(path, { policies, spares });
      fill(status);
    } catch (error) {
      fill(status, notice("bad", `The decisions could not be simulated, so they are left out. ${error.message}`));
      forecast = await get(path, { spares });
    } finally {
      show(forecast);
    }
  }
  show(PENDING);
  attempt(status, simulate);
  return status;
}

/** @param {Plan} plan */
function withoutForecast(plan, ahead) {
  const total = (name, format) =>
    plan.groups.some((group) => group[name] != null) ? format(sum(plan.groups, (group) => group[name])) : "Not known";
  return [
    [`Failures ${ahead}`, total("expected_failures", expected), "with no preventive work"],
    ["Their cost", total("risk", money)],
  ];
}

/** Entries for `terms`, over the plan's horizon: as approved where the forecast has that, and otherwise as today. */
export function forecastFigures(plan, forecast, { withInspections = false } = {}) {
  const ahead = `in ${span(plan.horizon_days)}`;
  if (forecast === PENDING) return ["Failures", "Cost"].map((title) => [`${title} ${ahead}`, "…", "being simulated"]);
  if (!hasAny(forecast, "failures")) return withoutForecast(plan, ahead);
  const main = totalUnder(forecast, "approved") ?? totalUnder(forecast, "current");
  const isApproved = main.policy === "approved";
  const unknown = { failures: "expected_failures", cost: "risk" };
  const names = ["failures", "cost", withInspections && hasAny(forecast, "inspections") && "inspections"];
  return names.filter(Boolean).map((name) => {
    const { title, format } = MEASURES[name];
    if (!hasAny(forecast, name)) return [`${title} ${ahead}`, "Not known", "No costs are given."];
    const { mean } = main[name];
    const others = forecast.totals.filter((total) => format(total[name].mean) !== format(mean));
    const catchingUp = (total) => (!isApproved && name === "cost" && total.cost.mean > mean ? ", catching up" : "");
    const left =
      name in unknown ? sum(plan.groups, (group) => (group[unknown[name]] == null ? group.positions : 0)) : 0;
    const remarks = [
      isApproved && h("div", POLICIES.approved),
      `90% range ${rangeOf(main[name], format)}`,
      others.map((total) => h("div", `${POLICIES[total.policy]}: ${format(total[name].mean)}${catchingUp(total)}`)),
      left > 0 && h("div", `Without ${counted(left, "position")}`),
    ];
    return [`${title} ${ahead}`, format(mean), remarks];
  });
}

/** What to chart where there is room for one: the cost, if any is known. */
export const mainMeasure = (forecast) =>
  forecast !== PENDING && ["cost", "failures"].find((name) => hasAny(forecast, name));

/**
 * Programmes that come to the same share a line. The advice has no band where it stands beside the approved one.
 * @param {Api<"PastPeriod">[]} past Periods on record, to draw before it.
 */
export function forecastFigure(forecast, name, past = []) {
  const { title, format } = MEASURES[name];
  const policies = policiesIn(forecast);
  const rowsOf = (policy) => forecast.periods.filter((row) => row.policy === policy);
  const alike = Map.groupBy(policies, (policy) => String(rowsOf(policy).map((row) => format(row[name].mean))));
  const traces = [...alike.values()].flatMap((same) => {
    const policy = same.at(-1);
    const isMain = policy === policies.at(-1);
    const isToday = same.includes("current");
    const names = same.map((each, index) => (index ? POLICIES[each].toLowerCase() : POLICIES[each])).join(", and ");
    const label = alike.size === 1 && same.length > 1 ? "Under each programme" : names;
    const rows = rowsOf(policy);
    const starts = rows.map((row) => row.start);
    const means = rows.map((row) => row[name].mean);
    const edge = [...rows.map((row) => row[name].high), ...rows.map((row) => row[name].low).reverse()];
    const [tint, dash] = isMain ? ["main", "solid"] : isToday ? ["current", "dash"] : ["best", "dot"];
    const shared = { tint, legendgroup: policy };
    const band = line(label, [...starts, ...starts.toReversed()], edge, "band");
    return [
      (isMain || isToday) && { ...band, ...shared, fill: "toself", hoverinfo: "skip", showlegend: false },
      { ...line(label, starts, means, "main", { dash }), ...shared, mode: "lines+markers" },
    ];
  });
  return figureOf(
    `${title} in each period`,
    [
      past.length > 0 &&
        bars(
          "On record",
          past.map((row) => row.start),
          past.map((row) => row[name]),
          "past",
        ),
      ...traces,
    ],
    axis("Period beginning", { type: "date", hoverformat: "%e %b %Y" }),
    axis(title, { rangemode: "tozero" }),
    name === "cost" ? { y: "money" } : {},
  );
}
