// What a group's advice rests on.
import { card, h, hinted, tag, terms } from "../dom.js";
import { counted, day, figure, money, percent, sentenceCase, span } from "../format.js";
import { SHAPE_HINT } from "../parts/hints.js";
import { COSTS } from "./editing.js";

/** @param {GroupDetail} group */
function trendOf({ trend, appraisal }) {
  if (!trend) return null;
  const p = trend.p_value < 0.001 ? "is under 0.001" : `= ${figure(trend.p_value, 2)}`;
  return [
    "Trend in repairs",
    sentenceCase(appraisal.repair_trend ?? "none that is clear"),
    `Laplace's test within each unit: p ${p}.`,
  ];
}

function describeFit(title, fit) {
  if (!fit) return null;
  const { shape, scale, rate } = fit.lifetime;
  const basis = `From ${counted(fit.failures, "failure")}.`;
  if (!fit.shape_interval) return [title, `A steady rate: one in ${span(1 / rate)}`, basis];
  const [lower, upper] = fit.shape_interval.map((bound) => figure(bound, 2));
  return [
    title,
    [
      hinted("Shape", SHAPE_HINT),
      ` ${figure(shape)}, `,
      hinted("scale", "The age by which 63% have failed."),
      ` ${span(scale)}`,
    ],
    `${basis} The shape lies between ${lower} and ${upper} with 90% confidence; above 1 means wear-out.`,
  ];
}

/** @param {GroupDetail} group */
function repairEffect({ repair_effect: effect }) {
  if (!effect) return null;
  const { model, efficiency } = effect.restoration;
  const { shape, scale } = /** @type {{ shape: number, scale: number }} */ (effect.lifetime);
  return [
    "A repair undoes",
    `${percent(efficiency)} of ${model === "ara1" ? "the ageing since the last" : "the unit's whole age"}`,
    `90% range ${effect.efficiency_range.map((each) => percent(each)).join(" to ")}. ` +
      `A new unit has shape ${figure(shape)} and scale ${span(scale)}.`,
  ];
}

/**
 * @param {GroupDetail} group
 * @param {Plan} plan
 */
function evidence(group, plan) {
  return terms("facts", [
    ["In service", counted(group.positions, "position")],
    [
      "Failures",
      figure(group.failures),
      group.repairs > 0 && `${figure(group.repairs)} of them had a minimal repair, not a renewal`,
    ],
    ["Planned renewals", figure(group.preventive_renewals)],
    group.records_from && ["Observed from", day(group.records_from)],
    describeFit("Life (Weibull)", group.life_fit),
    describeFit("Repairs (power law)", group.repair_fit),
    group.belief &&
      group.effects.length > 0 && [
        "Like with like",
        `Shape ${group.belief.shape_range.map((bound) => figure(bound, 2)).join(" to ")}`,
        "The point estimate ignores what sets positions apart. The advice allows for it.",
      ],
    repairEffect(group),
    trendOf(group),
    group.failures_range && [
      `Next ${span(plan.horizon_days)}`,
      counted(Number(group.expected_failures.toPrecision(3)), "failure"),
      `With no preventive work. 90% range: ${group.failures_range.join(" to ")}.`,
    ],
  ]);
}

/** @param {GroupDetail} group */
function costsUsed({ costs, appraisal }) {
  const current = (costs.current_interval_range ?? [costs.current_interval_days]).filter(Boolean);
  const entry = (title, cost) =>
    cost
      ? [title, [money(cost.amount, { exact: true }), " ", cost.estimated && tag("caution", "estimated")], cost.basis]
      : [title, "Not known"];
  return terms("facts", [
    ...appraisal.costs_used.map((kind) => entry(COSTS[kind], costs[`${kind}_cost`])),
    [
      "Current interval",
      [...new Set(current.map((days) => span(days)))].join(" to ") || "Not given",
      costs.positions_with_tasks > 0 && `As PM tasks set it for ${counted(costs.positions_with_tasks, "position")}.`,
    ],
    costs.practice && [
      "Today's practice",
      `Renewal at about ${span(costs.practice.typical_days)}`,
      `From ${counted(costs.practice.planned_renewals, "planned renewal")} since ${day(costs.practice.since)}. ` +
        "Savings are against the whole spread of their ages.",
    ],
  ]);
}

export const evidenceCards = (group, plan) =>
  h("div.columns", card("The evidence", evidence(group, plan)), card("The costs used", costsUsed(group)));
