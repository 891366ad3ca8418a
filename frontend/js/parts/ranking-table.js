import { h, tag } from "../dom.js";
import {
  chance,
  day,
  expected,
  figure,
  groupName,
  money,
  NOTHING,
  positionName,
  span,
  spanRange,
  sum,
  worded,
} from "../format.js";
import { list } from "../list/list.js";
import { outcomeOf, overruling, standingDecisions, verdictTag } from "./decision.js";
import { hasHealth, healthTag, withUnit } from "./health.js";
import { assetLink, groupLink } from "./plan.js";
import { missedMark } from "./track-record.js";

export const ACTIONS = {
  renew: ["info", "Renew on schedule"],
  inspect: ["info", "Inspect"],
  run_to_failure: ["", "Run to failure"],
  keep_repairing: ["", "Keep repairing"],
  needs_data: ["caution", "Not enough data"],
  needs_costs: ["caution", "Needs costs"],
};

/** Of the positions of a group whose parts get different advice, those that are to be renewed. */
const renewedParts = ({ parts = [] }) => (parts.length > 1 ? parts.filter((part) => part.interval_days) : []);

/** @param {Group["advice"]} advice */
function partsInShort(advice) {
  const renewed = renewedParts(advice);
  const ages = renewed.flatMap((part) => part.interval_range);
  const [count, all] = [renewed, advice.parts].map((parts) => sum(parts, (part) => part.positions));
  return {
    ages: spanRange(Math.min(...ages), Math.max(...ages)),
    whom: count < all && `${figure(count)} of ${figure(all)}`,
  };
}

/** @param {Group["advice"]} advice */
export function adviceTag(advice) {
  if (!renewedParts(advice).length) return tag(...ACTIONS[advice.action]);
  return partsInShort(advice).whom ? tag("info", "Renew some") : tag(...ACTIONS.renew);
}

/**
 * A group's advice in a few words.
 * @param {Group["advice"]} advice
 */
export function inShort(advice) {
  const { action, interval_days, inspection_interval_days, schedule } = advice;
  if (renewedParts(advice).length) {
    const { ages, whom } = partsInShort(advice);
    return `Renew ${whom ? `${whom} ` : ""}at ${ages}`;
  }
  const verb = advice.method === "failure-finding" ? "Test" : "Inspect";
  if (inspection_interval_days)
    return `${verb} every ${(worded(schedule) ?? span(inspection_interval_days)).replace(/^1 /, "")}`;
  if (interval_days) return `Renew at ${worded(schedule) ?? span(interval_days)}`;
  return action === "inspect" ? "Go by condition" : ACTIONS[action][1];
}

const inspecting = (days) => [span(days), h("small", "to inspect")];

export function intervalAdvised({ advice, appraisal: { inspection_interval_days: inspection } }) {
  if (!inspection && renewedParts(advice).length) {
    const { ages, whom } = partsInShort(advice);
    return [ages, whom && h("small", `for ${whom}`)];
  }
  if (!inspection) return span(advice.interval_days);
  if (!advice.interval_days) return inspecting(inspection);
  return [span(advice.interval_days), h("small", `and ${span(inspection)} to inspect`)];
}

export function intervalToday({ appraisal: { today, today_interval_days: days, today_is_from_history: isFound } }) {
  return today === "inspect" ? inspecting(days) : [span(days), isFound && h("small", "by the records")];
}

export const roughly = (item, value, format = money) =>
  value == null ? NOTHING : `${item.rough ? "~" : ""}${format(value)}`;

export const riskLegend = (plan) =>
  `Risk is the expected cost of failures in the next ${span(plan.horizon_days)} if no preventive work is done. ` +
  "~ marks a rough figure: its group's page says why.";

export const assetName = (position, plan) =>
  h("a", { href: assetLink(position.asset, plan) }, h("strong", position.asset));

/** The time to its failure limit. */
export function lifeLeft({ remaining_days: median, remaining_days_low: low, remaining_days_high: high }) {
  if (median == null) return "no limit in sight";
  if (high === 0) return "at its limit";
  const about = (days) => Number(Math.round(days).toPrecision(2));
  const range = high == null ? `${span(about(low))} or more` : spanRange(about(low), about(high));
  return `about ${span(about(median))} left (${range})`;
}

const lifeRemark = (position) => position.by_condition && h("small", lifeLeft(position));

const renewalAge = ({ interval_meter: meter, interval_days: days }) =>
  meter ? `at ${figure(meter)} on the meter` : `at age ${span(days)}`;

/** The words for each `next_step`. */
const STEPS = {
  inspect: (p, today) => [
    p.inspect_on <= today ? tag("caution", "Inspect now") : tag("info", `Inspect by ${day(p.inspect_on)}`),
    lifeRemark(p),
  ],
  renew_on_condition: (p) => [tag("bad", "Renew now"), lifeRemark(p) || h("small", "defective or broken down")],
  renew_by_age: (p, today) =>
    p.due <= today
      ? [tag("bad", "Renew now"), h("small", `advised ${renewalAge(p)}`)]
      : [tag("info", `Renew by ${day(p.due)}`), h("small", renewalAge(p))],
  find_age: (p) => [tag("caution", "Find its age"), h("small", `renew ${renewalAge(p)}`)],
};

/**
 * @param {Ranked} position
 * @param {Plan} plan
 */
export function whatToDo(position, plan) {
  if (position.next_step) return STEPS[position.next_step](position, plan.as_of);
  // With no failure limit, the advice comes from the group's failures and knows nothing of the reading.
  const caveat = position.alarm && !position.by_condition && h("small", "but look into the alarm");
  return [tag(...ACTIONS[position.action]), caveat];
}

/**
 * @param {Ranked} position
 * @param {Plan} plan
 * @param {Api<"DecisionView">} decision
 */
function asDecided(position, plan, decision) {
  if (!decision) return whatToDo(position, plan);
  const inspecting = position.next_step === "inspect" && h("div", whatToDo(position, plan));
  return [inspecting, verdictTag(decision), h("small", outcomeOf(decision))];
}

export function bar(share) {
  const element = h("div.bar");
  element.style.width = `${5.5 * share}rem`;
  return element;
}

const rankRange = ({ rank_best: best, rank_worst: worst }) =>
  best < worst && h("small.whole", { title: "The 90% range of its true rank" }, `${figure(best)}–${figure(worst)}`);

function remarks(p) {
  const severities = [
    p.safety_severity && `safety ${p.safety_severity}`,
    p.environmental_severity && `environment ${p.environmental_severity}`,
  ];
  const criticality = p.criticality !== 1 && `criticality ×${figure(p.criticality)}`;
  return [p.name, p.site, criticality, ...severities].filter(Boolean).join(" · ");
}

export const age = (p) => [
  `${p.age_known ? "" : "≥ "}${span(Math.round(p.age_days))}`,
  p.age_meter != null && h("small", `${figure(p.age_meter)} by meter`),
];

/**
 * @param {Plan} plan
 * @param {Ranked[]} positions
 * @returns {Column<Ranked>[]}
 */
function rankingColumns(plan, positions, decisions, withGroup) {
  const highestRisk = Math.max(...positions.map((p) => p.risk ?? 0));
  const failures = (p) => roughly(p, p.expected_failures, expected);
  return [
    { title: "Rank", sort: "rank", cell: (p) => [figure(p.rank), rankRange(p)] },
    { title: "Asset", sort: "asset", cell: (p) => [h("span.whole", assetName(p, plan)), h("small.wide", remarks(p))] },
    withGroup && {
      title: "Group",
      sort: "class",
      cell: (p) => [h("a", { href: groupLink(plan, p.group) }, groupName(p)), missedMark(plan.groups[p.group])],
    },
    { title: "Age", sort: "-age_days", number: true, minor: true, cell: age },
    positions.some((p) => p.size) && {
      title: "Size",
      sort: "-size",
      number: true,
      minor: true,
      cell: (p) => h("span.whole", p.size ? withUnit(p.size, plan.groups[p.group].costs.by_size?.unit) : NOTHING),
    },
    hasHealth(plan.groups) && {
      title: "Health",
      sort: "-health",
      cell: (p) => h("span", { title: worded(p.health_why) }, p.health ? healthTag(p.health) : NOTHING),
    },
    hasHealth(plan.groups) && {
      title: "Reason for health",
      extra: true,
      cell: (p) => h("small.why", worded(p.health_why)),
    },
    {
      title: "Chance of failure",
      sort: "-failure_probability",
      number: true,
      cell: (p) => chance(p.failure_probability),
    },
    { title: "Expected failures", sort: "-expected_failures", number: true, extra: highestRisk > 0, cell: failures },
    highestRisk > 0 && {
      title: "Risk",
      sort: "-risk",
      number: true,
      cell: (p) => [h("strong", roughly(p, p.risk)), p.risk > 0 && bar(p.risk / highestRisk)],
    },
    { title: "Site", sort: "site", extra: true, cell: (p) => p.site },
    { title: "Criticality", sort: "-criticality", extra: true, number: true, cell: (p) => figure(p.criticality) },
    {
      title: "Cost of renewal",
      sort: "-preventive_cost",
      extra: true,
      number: true,
      cell: (p) => money(p.preventive_cost),
    },
    { title: "Worth", sort: "-renewal_worth", extra: true, number: true, cell: (p) => money(p.renewal_worth) },
    { title: "Why", minor: true, cell: (p) => [p.alarm && tag("bad", "Alarm"), h("small.why", worded(p.why))] },
    { title: "Advice", sort: "due", cell: (p) => asDecided(p, plan, overruling(decisions, p)) },
  ];
}

/**
 * The ranking as a list. `settings` may give it filters, or `fixed` parameters of the route.
 * @param {Plan} plan
 */
export async function rankingList(plan, settings) {
  const decisions = await standingDecisions(plan);
  const { element } = await list({
    ...settings,
    noun: "positions",
    path: `/plans/${plan.id}/ranking`,
    placeholder: "Id, name or part",
    sort: "rank",
    exported: {},
    select: { keyOf: (p) => p.rank, label: (p) => `Select ${positionName(p)}` },
    columns: (positions) => rankingColumns(plan, positions, decisions, settings.fixed?.group == null),
  });
  return element;
}

/** Some of the positions, as a part of another page. */
export const somePositions = async (plan, fixed) => [
  h("p.quiet", riskLegend(plan)),
  await rankingList(plan, { name: "positions", fixed, pageSize: 15 }),
];
