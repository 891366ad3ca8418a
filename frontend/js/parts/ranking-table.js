import { h, table, tag } from "../dom.js";
import { about, chance, day, days, figure, groupName, NOTHING } from "../format.js";
import { downloads } from "./downloads.js";
import { paged } from "./paged.js";
import { groupLink } from "./plan.js";

export const ACTIONS = {
  renew: ["info", "Renew on schedule"],
  run_to_failure: ["", "Run to failure"],
  keep_repairing: ["", "Keep repairing"],
  needs_data: ["caution", "Not enough data"],
  needs_costs: ["caution", "Needs costs"],
};

export const roughly = (item, value, digits) =>
  value == null ? NOTHING : `${item.rough ? "~" : ""}${about(value, digits)}`;

function whatToDo(position, plan) {
  if (position.action !== "renew") return tag(...ACTIONS[position.action]);
  const onMeter = position.interval_meter && `at ${figure(position.interval_meter)} on the meter`;
  const age = onMeter || `at age ${days(position.interval_days)}`;
  if (!position.due) return [tag("caution", "Find its age"), h("small", `renew ${age}`)];
  if (position.due <= plan.as_of) return [tag("bad", "Renew now"), h("small", `was due ${day(position.due)}`)];
  return [tag("info", `Renew by ${day(position.due)}`), h("small", age)];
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

const age = (p) => [
  `${p.age_known ? "" : "≥ "}${days(Math.round(p.age_days))}`,
  p.age_meter != null && h("small", `${figure(p.age_meter)} by meter`),
];

function columns(plan, highestRisk, withGroup) {
  return [
    { title: "Rank", cell: (p) => [figure(p.rank), rankRange(p)] },
    {
      title: "Asset",
      cell: (p) => [h("strong", p.asset), h("small", remarks(p))],
    },
    withGroup && { title: "Group", cell: (p) => h("a", { href: groupLink(plan, p.group) }, groupName(p)) },
    { title: "Age", number: true, cell: age },
    { title: "Chance of failure", number: true, cell: (p) => chance(p.failure_probability) },
    { title: "Expected failures", number: true, cell: (p) => roughly(p, p.expected_failures, 2) },
    {
      title: "Risk",
      number: true,
      cell: (p) => [h("strong", roughly(p, p.risk)), p.risk > 0 && bar(p.risk / highestRisk)],
    },
    { title: "Why", cell: (p) => h("small.why", p.why) },
    { title: "What to do", cell: (p) => whatToDo(p, plan) },
  ];
}

/** The plan's positions, or those that the route's `filters` pick, highest risk first. */
export async function rankingTable(plan, filters = {}) {
  const draw = (positions) => table(columns(plan, positions[0]?.risk, filters.group == null), positions);
  const path = `/plans/${plan.id}/ranking`;
  const place = await paged(path, filters, draw, downloads("Export", `${path}/export`, filters));
  const legend = `Risk is the expected cost of failures in the next ${days(plan.horizon_days)} if no preventive work is done.`;
  return [h("p.quiet", `${legend} ~ marks a rough figure: its group's page says why.`), place];
}
