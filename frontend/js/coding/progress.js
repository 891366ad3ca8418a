// How much of the orders is coded, and how well.
import { terms } from "../dom.js";
import { counted, figure, percent, sum } from "../format.js";

const FEWEST_SAMPLES = 5;

/** @param {Api<"SampleAccuracy">[]} accuracy */
function accuracyFigure(accuracy) {
  const own = accuracy.find((each) => each.field === "component");
  if (!own || own.reviews < FEWEST_SAMPLES) return ["Accuracy", "Unknown", "Every fifth review measures it"];
  const others = accuracy
    .filter((each) => each !== own)
    .map((each) => `${each.field} ${percent(each.right / each.reviews)}`);
  const range = own.range.map((share) => percent(share)).join(" to ");
  const basis = `${range}, by ${counted(own.reviews, "random review")}`;
  return ["Components right", percent(own.right / own.reviews), [basis, others.join(", ")].filter(Boolean).join("; ")];
}

/** @param {Coding} coding */
export function progress({ summary, status }) {
  const share = (title, standings) => {
    const own = summary.coverage.filter((each) => standings.includes(each.standing));
    const of = (measure) => sum(own, (each) => each[measure]) / sum(summary.coverage, (each) => each[measure]);
    const ofCost = Number.isFinite(of("cost")) && `, ${percent(of("cost"))} of the cost`;
    const count = sum(own, (each) => each.orders);
    return [title, percent(of("orders") || 0), [counted(count, "order"), ofCost]];
  };
  return terms("figures", [
    ["Orders with a text", figure(summary.orders)],
    share("Component is sure", ["person", "source", "rule", "sure"]),
    share("In doubt, or none", ["doubtful", "none"]),
    share("Reviewed", ["person"]),
    accuracyFigure(status.accuracy),
  ]);
}
