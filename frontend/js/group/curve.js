// A group's cost curve at any costs: each maintenance action's rate times its price.
import { about, DAYS_A_YEAR, sum } from "../format.js";
import { axis, figureOf, line, marks } from "../parts/chart.js";

const POINTS = 120;
const PARTS = { preventive: "Planned renewals", failure: "Failures", repair: "Repairs" };

/** Costs are for one position and one day. `best` is the curve's lowest point, unless it only falls. */
export function costCurve({ interval: ages, jobs, ends_in_never }, prices) {
  function part(job, age) {
    const right =
      age >= ages.at(-1)
        ? ages.length - 1
        : Math.max(
            ages.findIndex((each) => each >= age),
            1,
          );
    const share = Math.min(Math.max(Math.log(age / ages[right - 1]) / Math.log(ages[right] / ages[right - 1]), 0), 1);
    const rate = jobs[job][right - 1] + share * (jobs[job][right] - jobs[job][right - 1]);
    return prices[job] * rate * (job === "preventive" ? Math.max(ages[0] / age, 1) : 1);
  }
  const at = (age) => sum(Object.keys(jobs), (job) => part(job, age));
  const costs = ages.map(at);
  const least = Math.min(...costs);
  const never = ends_in_never ? costs.at(-1) : null;
  const lowest = ages[costs.indexOf(least)];
  // A dip that is too small to show in the figures is noise in the curve's flat end.
  const dips = about(DAYS_A_YEAR * least) !== about(DAYS_A_YEAR * costs.at(-1));
  return { at, part, never, jobs: Object.keys(jobs), best: dips ? lowest : null };
}

export const mark = (name, curve, age, meta, symbol) =>
  age && marks(name, [age], [DAYS_A_YEAR * curve.at(age)], meta, { size: 13, symbol });

export function curveFigure(curve, { longest, current, isByMeter }) {
  const shortest = Math.min(curve.best ?? longest, longest) / 8;
  const ages = Array.from({ length: POINTS }, (_, n) => shortest + (longest - shortest) * (n / (POINTS - 1)) ** 1.5);
  const yearly = (costAt) => ages.map((age) => DAYS_A_YEAR * costAt(age));
  const total = yearly(curve.at);
  const top = Math.max(
    2 * Math.min(...total),
    1.15 * total.at(-1),
    1.15 * DAYS_A_YEAR * (current ? curve.at(current) : 0),
  );
  const traces = [
    line("Expected cost", ages, total, "main"),
    ...curve.jobs.map((job) =>
      line(
        PARTS[job],
        ages,
        yearly((age) => curve.part(job, age)),
        "part",
      ),
    ),
    curve.never &&
      line(
        "Run to failure",
        ages,
        yearly(() => curve.never),
        "reference",
        { dash: "dash" },
      ),
    mark("Current interval", curve, current, "current", "diamond"),
    mark("Lowest at these costs", curve, curve.best, "best", "circle"),
  ];
  const x = axis(`Age at planned renewal (days${isByMeter ? " at the mean use" : ""})`, { range: [0, longest] });
  const y = axis("Cost a year, for one position", { range: [0, top] });
  return figureOf("Cost against interval", traces, x, y, { x: "days", y: "money" });
}
