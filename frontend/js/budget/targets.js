// How a budget plan stands against its targets.
import { h, table, tag } from "../dom.js";
import { about, counted, figure, money, percent } from "../format.js";
import { withUnit } from "../parts/health.js";
import { isShare, MEASURES } from "./limits.js";

const formatOf = ({ measure }) => (isShare(measure) ? percent : measure === "risk" ? money : about);

function nameOf(target, unit) {
  const name = MEASURES[target.measure].replace(" (%)", "");
  return target.measure === "failure_rate" ? `Failures a year per ${withUnit(target.per_size, unit)}` : name;
}

function standing(target) {
  if (target.is_met) return tag("good", "Met");
  const missed = target.periods.filter((_, index) => target.missed_by[index] > 0);
  const most = Math.max(...target.missed_by);
  const amount = isShare(target.measure) ? `${figure(100 * most, 2)} points` : formatOf(target)(most);
  const worst = target.periods[target.missed_by.indexOf(most)];
  return [tag("bad", "Missed"), h("small", `in ${counted(missed.length, "period")}; by ${amount} in period ${worst}`)];
}

export function targetTable({ targets, size_unit: unit }) {
  const span = ({ periods }) => [...new Set([periods[0], periods.at(-1)])].join(" to ");
  return table(
    [
      { title: "Target", cell: (target) => nameOf(target, unit) },
      { title: "Periods", cell: span },
      { title: "At most", number: true, cell: (target) => formatOf(target)(target.at_most) },
      { title: "Highest expected", number: true, cell: (target) => formatOf(target)(Math.max(...target.values)) },
      { title: "Outcome", cell: standing },
    ],
    targets,
  );
}
