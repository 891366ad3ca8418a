// What a plan comes to as a whole: for the overview, the forecast and the report.
import { h, table } from "../dom.js";
import { chance, counted, expected, figure, groupName, money, span, sum } from "../format.js";
import { axis, figureOf, line } from "./chart.js";
import { assetName, roughly } from "./ranking-table.js";

export const POLICIES = { current: "Current intervals", advised: "As advised" };
export const MEASURES = {
  failures: { title: "Failures", format: expected },
  renewals: { title: "Planned renewals", format: expected },
  spares: { title: "Spare parts", format: expected },
  cost: { title: "Cost", format: money },
};

export const rangeOf = ({ low, high }, format = figure) =>
  low === high ? format(low) : `${format(low)} to ${format(high)}`;

export const savingOf = (group) => group.appraisal.saving;

export function savingFigure({ groups }) {
  const given = groups.filter((group) => group.appraisal.today_interval_days && savingOf(group) != null);
  const known = sum(given, savingOf);
  const further = sum(groups, savingOf) - known;
  if (!given.length && !further)
    return ["Saving on offer", "None known", "It takes advice, costs and current intervals."];
  if (!given.length) return ["Saving on offer", money(further), "a year, against no planned renewal"];
  const more = further > 0.5 ? `; and ${money(further)} where none is given` : "";
  return ["Saving on offer", money(known), `a year, against current intervals${more}`];
}

/** Entries for `terms`: over the plan's horizon, by its forecast if it has one. */
export function forecastFigures(plan, forecast) {
  const ahead = `in ${span(plan.horizon_days)}`;
  if (!forecast?.totals[0].failures.mean) {
    const total = (name, format) =>
      plan.groups.some((group) => group[name] != null) ? format(sum(plan.groups, (group) => group[name])) : "Not known";
    return [
      [`Failures ${ahead}`, total("expected_failures", expected), "with no preventive work"],
      ["Their cost", total("risk", money)],
    ];
  }
  const [current, advised] = forecast.totals;
  return ["failures", "cost"].map((name) => {
    const { title, format } = MEASURES[name];
    if (!current[name].mean) return [`${title} ${ahead}`, "Not known", "No costs are given."];
    const isAlike = format(current[name].mean) === format(advised[name].mean);
    const catchingUp = name === "cost" && advised.cost.mean > current.cost.mean ? ", catching up" : "";
    const other = !isAlike && h("div", `As advised: ${format(advised[name].mean)}${catchingUp}`);
    const unknown = plan.groups.filter((group) => group[name === "cost" ? "risk" : "expected_failures"] == null);
    const left = sum(unknown, (group) => group.positions);
    const remarks = [
      `90% range ${rangeOf(current[name], format)}`,
      other,
      left > 0 && h("div", `Without ${counted(left, "position")}`),
    ];
    return [`${title} ${ahead}`, format(current[name].mean), remarks];
  });
}

/** What to chart where there is room for one: the cost, if any is known. */
export const mainMeasure = (forecast) => ["cost", "failures"].find((name) => forecast?.totals[0][name].mean);

export function forecastFigure({ periods, totals }, name) {
  const differ = new Set(totals.map((total) => MEASURES[name].format(total[name].mean))).size > 1;
  const traces = Object.entries(differ ? POLICIES : { advised: "Under either policy" }).flatMap(([policy, label]) => {
    const rows = periods.filter((row) => row.policy === policy);
    const [x, tint] = [rows.map((row) => row.start), policy === "current" ? "current" : "main"];
    const edge = [...rows.map((row) => row[name].high), ...rows.map((row) => row[name].low).reverse()];
    const shared = { tint, legendgroup: policy };
    const means = rows.map((row) => row[name].mean);
    return [
      {
        ...line(label, [...x, ...x.toReversed()], edge, "band"),
        ...shared,
        fill: "toself",
        hoverinfo: "skip",
        showlegend: false,
      },
      {
        ...line(label, x, means, "main", { dash: policy === "current" ? "dash" : "solid" }),
        ...shared,
        mode: "lines+markers",
      },
    ];
  });
  const { title } = MEASURES[name];
  const y = axis(title, { rangemode: "tozero" });
  return figureOf(
    `${title} in each period`,
    traces,
    axis("Period beginning", { type: "date", hoverformat: "%e %b %Y" }),
    y,
    name === "cost" ? { y: "money" } : {},
  );
}

export function topRisks(plan, positions) {
  const priced = positions.some((p) => p.risk != null);
  return table(
    [
      { title: "Position", cell: (p) => [assetName(p, plan), h("small.wide", groupName(p))] },
      { title: "Why", cell: (p) => h("small", p.why) },
      { title: "Chance", number: true, cell: (p) => chance(p.failure_probability) },
      priced
        ? { title: "Risk", number: true, cell: (p) => h("strong", roughly(p, p.risk)) }
        : { title: "Failures", number: true, cell: (p) => roughly(p, p.expected_failures, expected) },
    ],
    positions,
  );
}

/** What the plan could not advise on, in a line each. */
export function gapsIn({ groups }) {
  const lacking = (what, test) => {
    const found = groups.filter((group) => group.positions && test(group));
    const names =
      found.slice(0, 3).map(groupName).join(", ") + (found.length > 3 ? ` and ${found.length - 3} more` : "");
    return (
      found.length > 0 &&
      `${what}: ${names} (${counted(
        sum(found, (group) => group.positions),
        "position",
      )}).`
    );
  };
  return [
    lacking("Not enough data to advise on", (group) => group.advice.action === "needs_data"),
    lacking("Costs are missing", (group) => group.advice.action === "needs_costs"),
    lacking(
      "No current interval is given",
      (group) => group.advice.action === "renew" && !group.appraisal.today_interval_days,
    ),
  ].filter(Boolean);
}
