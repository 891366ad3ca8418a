// What a plan comes to as a whole: for the overview, the list of groups and the report.

import { h, table } from "../dom.js";
import { chance, counted, expected, groupName, money, sum, worded } from "../format.js";
import { sameGroup } from "./decision.js";
import { assetName, roughly } from "./ranking-table.js";
import { missedMark } from "./track-record.js";

export const savingOf = (group) => group.appraisal.saving;

/**
 * Whether its advice differs from today's in some work that no decision covers.
 * @param {Group} group
 */
export function isWaiting(group, decisions) {
  const decided = decisions.find((each) => sameGroup(each, group))?.covers ?? [];
  return group.positions > 0 && group.appraisal.changes.some((work) => !decided.includes(work));
}

/** What the groups' failures and planned renewals cost in the last year, to hold a saving against. */
function lastYear(groups) {
  const known = groups.filter((group) => group.last_year?.cost > 0);
  if (!known.length) return "";
  const days = Math.max(...known.map((group) => group.last_year.days));
  const cost = money(sum(known, (group) => group.last_year.cost));
  return `. Failures and renewals cost ${cost} ${days < 365 ? `in the last ${counted(days, "day")}` : "last year"}`;
}

export function savingFigure({ groups }) {
  const given = groups.filter((group) => group.appraisal.today_interval_days && savingOf(group) != null);
  const known = sum(given, savingOf);
  const further = sum(groups, savingOf) - known;
  if (!given.length && !further)
    return ["Saving on offer", "None known", "It takes advice, costs and current intervals."];
  if (!given.length)
    return ["Saving on offer", money(further), `a year, against no planned renewal${lastYear(groups)}`];
  const more = further > 0.5 ? `; and ${money(further)} where none is known` : "";
  const today = given.some((group) => group.appraisal.today_is_from_history) ? "today's practice" : "current intervals";
  return ["Saving on offer", money(known), `a year, against ${today}${more}${lastYear(groups)}`];
}

/** @param {Plan} plan */
export function topRisks(plan, positions) {
  const priced = positions.some((p) => p.risk != null);
  return table(
    [
      {
        title: "Position",
        cell: (p) => [assetName(p, plan), h("small.wide", groupName(p)), missedMark(plan.groups[p.group])],
      },
      { title: "Why", cell: (p) => h("small", worded(p.why)) },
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
      "No current interval is given or on record",
      (group) => group.advice.action === "renew" && !group.appraisal.today_interval_days,
    ),
  ].filter(Boolean);
}
