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
  const age = `at age ${days(position.interval_days)}`;
  if (!position.due) return [tag("caution", "Find its age"), h("small", `renew ${age}`)];
  if (position.due <= plan.as_of) return [tag("bad", "Renew now"), h("small", `was due ${day(position.due)}`)];
  return [tag("info", `Renew by ${day(position.due)}`), h("small", age)];
}

function bar(share) {
  const element = h("div.bar");
  element.style.width = `${5.5 * share}rem`;
  return element;
}

function columns(plan, highestRisk, withGroup) {
  return [
    { title: "Rank", cell: (p) => figure(p.rank) },
    {
      title: "Asset",
      cell: (p) => [
        h("strong", p.asset),
        h(
          "small",
          [p.name, p.site, p.criticality !== 1 && `criticality ×${figure(p.criticality)}`].filter(Boolean).join(" · "),
        ),
      ],
    },
    withGroup && { title: "Group", cell: (p) => h("a", { href: groupLink(plan, p.group) }, groupName(p)) },
    { title: "Age", number: true, cell: (p) => `${p.age_known ? "" : "≥ "}${days(Math.round(p.age_days))}` },
    { title: "Chance of failure", number: true, cell: (p) => chance(p.failure_probability) },
    { title: "Expected failures", number: true, cell: (p) => roughly(p, p.expected_failures, 2) },
    {
      title: "Risk",
      number: true,
      cell: (p) => [h("strong", roughly(p, p.risk)), p.risk > 0 && bar(p.risk / highestRisk)],
    },
    { title: "What to do", cell: (p) => whatToDo(p, plan) },
  ];
}

/** The plan's positions, or one group's, highest risk first. */
export async function rankingTable(plan, group) {
  const draw = (positions) => table(columns(plan, positions[0]?.risk, group == null), positions);
  const path = `/plans/${plan.id}/ranking`;
  const place = await paged(path, { group }, draw, downloads("Export", `${path}/export`, { group }));
  const legend = `Risk is the expected cost of failures in the next ${days(plan.horizon_days)} if no preventive work is done.`;
  return [h("p.quiet", `${legend} ~ marks a rough figure: its group's page says why.`), place];
}
