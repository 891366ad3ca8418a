// How sure a group's advice is.
import { card, terms } from "../dom.js";
import { chance, DAYS_A_YEAR, figure, money, percent, sentenceCase, span } from "../format.js";

export const yearly = (rate, times = 1) => money(rate * DAYS_A_YEAR * times);
export const yearlyRange = (range, times) => range.map((rate) => yearly(rate, times)).join(" to ");
const orNever = (interval) => (interval == null ? "no planned renewal" : span(interval));

/** @param {Group["advice"]} advice */
function sensitivity({ sensitivity: [most], interval_days: advised }) {
  if (!most || (!advised && !most.interval_days_if_higher && !most.interval_days_if_lower)) return null;
  const factor = figure(most.factor);
  return [
    "Most sensitive to",
    `The ${sentenceCase(most.cost).toLowerCase()}`,
    `Were it ${factor} times lower: ${orNever(most.interval_days_if_lower)}; ${factor} times higher: ` +
      `${orNever(most.interval_days_if_higher)}. Keeping to this advice would lose up to ${yearly(most.loss_rate)} ` +
      "a year for each position.",
  ];
}

function pointEstimate({ plain, cost_rate: advised }) {
  if (!plain) return null;
  const extra = advised && plain.expected_cost_rate ? plain.expected_cost_rate / advised - 1 : 0;
  const remark = extra >= 0.005 ? ` Allowing for the uncertainty, that costs ${percent(extra)} more.` : "";
  return [
    "By the point estimate",
    sentenceCase(orNever(plain.interval_days)),
    `If the best fit were the truth.${remark}`,
  ];
}

/** @param {GroupDetail} group */
export function assurance({ advice, belief, effects, notices }) {
  // A life that is only stated has no evidence to weigh.
  if (!belief || notices.some((each) => each.code === "by_expected_life")) return null;
  const [shortest, longest] = advice.near_best_days ?? [];
  const prior = belief.related_groups
    ? `From its own records, and what is usual among ${figure(belief.related_groups)} groups.`
    : "From its own records, and a weak assumption that most parts wear out.";
  const rows = [
    ["Chance that it wears out", chance(belief.chance_of_wear_out), prior],
    belief.of === "failure" && [
      "Median life",
      belief.median_life_range.map(span).join(" to "),
      "The age that half of the units reach, with 90% certainty.",
    ],
    advice.chance_prevention_pays != null && [
      "Chance that prevention pays",
      chance(advice.chance_prevention_pays),
      "against running to failure",
    ],
    shortest && [
      "Within 3% of the best",
      longest ? `${span(shortest)} to ${span(longest)}` : `${span(shortest)} or more`,
    ],
    advice.best_interval_days && [
      "Before rounding",
      span(advice.best_interval_days),
      `Rounding adds ${advice.rounding_cost < 1e-4 ? "under 0.01%" : percent(advice.rounding_cost)} to the cost.`,
    ],
    sensitivity(advice),
    // The point estimate is of all the positions together, which is another model where they differ.
    !effects.length && !advice.parts.length && advice.action !== "keep_repairing" && pointEstimate(advice),
  ];
  return card("How sure this is", terms("facts", rows));
}
