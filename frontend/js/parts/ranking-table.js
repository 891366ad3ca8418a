import { h, table, tag } from "../dom.js";
import { chance, day, expected, figure, groupName, money, NOTHING, span, spanRange, sum } from "../format.js";
import { outcomeOf, overruling, standingDecisions, verdictTag } from "./decision.js";
import { downloads } from "./downloads.js";
import { paged } from "./paged.js";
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

function partsInShort(advice) {
  const renewed = renewedParts(advice);
  const ages = renewed.flatMap((part) => part.interval_range);
  const [count, all] = [renewed, advice.parts].map((parts) => sum(parts, (part) => part.positions));
  return {
    ages: spanRange(Math.min(...ages), Math.max(...ages)),
    whom: count < all && `${figure(count)} of ${figure(all)}`,
  };
}

export function adviceTag(advice) {
  if (!renewedParts(advice).length) return tag(...ACTIONS[advice.action]);
  return partsInShort(advice).whom ? tag("info", "Renew some") : tag(...ACTIONS.renew);
}

/** A group's advice in a few words. */
export function inShort(advice) {
  const { action, interval_days, inspection_interval_days, schedule } = advice;
  if (renewedParts(advice).length) {
    const { ages, whom } = partsInShort(advice);
    return `Renew ${whom ? `${whom} ` : ""}at ${ages}`;
  }
  if (inspection_interval_days)
    return `Inspect every ${(schedule ?? span(inspection_interval_days)).replace(/^1 /, "")}`;
  if (interval_days) return `Renew at ${schedule ?? span(interval_days)}`;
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
      ? [tag("bad", "Renew now"), h("small", `was due ${day(p.due)}`)]
      : [tag("info", `Renew by ${day(p.due)}`), h("small", renewalAge(p))],
  find_age: (p) => [tag("caution", "Find its age"), h("small", `renew ${renewalAge(p)}`)],
};

export function whatToDo(position, plan) {
  if (position.next_step) return STEPS[position.next_step](position, plan.as_of);
  // With no failure limit, the advice comes from the group's failures and knows nothing of the reading.
  const caveat = position.alarm && !position.by_condition && h("small", "but look into the alarm");
  return [tag(...ACTIONS[position.action]), caveat];
}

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

/** `sort` is the route's name for a column's order: the more pressing first. */
export function rankingColumns(plan, positions, decisions, withGroup = true) {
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
    {
      title: "Chance of failure",
      sort: "-failure_probability",
      number: true,
      cell: (p) => chance(p.failure_probability),
    },
    { title: "Expected failures", sort: "-expected_failures", number: true, minor: highestRisk > 0, cell: failures },
    highestRisk > 0 && {
      title: "Risk",
      sort: "-risk",
      number: true,
      cell: (p) => [h("strong", roughly(p, p.risk)), p.risk > 0 && bar(p.risk / highestRisk)],
    },
    { title: "Why", minor: true, cell: (p) => [p.alarm && tag("bad", "Alarm"), h("small.why", p.why)] },
    { title: "Advice", sort: "due", cell: (p) => asDecided(p, plan, overruling(decisions, p)) },
  ].filter(Boolean);
}

/** The positions that the route's `filters` pick, highest risk first. */
export async function rankingTable(plan, filters) {
  const decisions = await standingDecisions(plan);
  const draw = (positions) => table(rankingColumns(plan, positions, decisions, filters.group == null), positions);
  const path = `/plans/${plan.id}/ranking`;
  const place = await paged(path, { ...filters, limit: 15 }, draw, downloads("Export", `${path}/export`, filters));
  return [h("p.quiet", riskLegend(plan)), place];
}
