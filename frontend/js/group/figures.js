// A group's advice in figures: what to do, what it costs, and what that saves.

import { card, h, table, terms } from "../dom.js";
import { counted, money, NOTHING, span, spanRange, worded } from "../format.js";
import { VISITS } from "../parts/kinds.js";
import { ACTIONS } from "../parts/ranking-table.js";
import { yearly, yearlyRange } from "./assurance.js";

function renewal({ advice, constraint }) {
  const interval = worded(advice.schedule) ?? span(advice.interval_days);
  const exactly = interval === span(advice.interval_days) ? "" : `${span(advice.interval_days)}, `;
  if (!constraint) return ["Renew at age", interval, `${exactly}or on failure if sooner`];
  if (constraint.kind === "block") return ["Renew all every", interval, `${exactly}whatever their age`];
  const visit = VISITS[constraint.kind];
  const step = constraint.visit_interval_days;
  return constraint.counts_visits
    ? [`Renew at ${visit}`, `No. ${Math.round(advice.interval_days / step)}`, `at about ${span(advice.interval_days)}`]
    : ["Renew from age", interval, `${exactly}at the next round`];
}

function todayInWords({ today, today_interval_days: days, today_is_from_history: isFromHistory }) {
  if (!days) return "with no planned renewal";
  if (isFromHistory) return `renewing as the records show, typically at ${span(days)}`;
  return `${today === "inspect" ? "inspecting every" : "renewing at"} ${span(days)}`;
}

/** @param {GroupDetail} group */
function forOnePosition(group) {
  const { advice, appraisal } = group;
  const cost = (title, rate, remark) =>
    rate != null && [title, yearly(rate), `a year for each position${remark ?? ""}`];
  const range = advice.cost_rate_range && `; 90% range ${yearlyRange(advice.cost_rate_range)}`;
  return [
    advice.interval_days && renewal(group),
    advice.inspection_interval_days && [
      group.hidden ? "Test every" : "Inspect every",
      worded(advice.schedule),
      "and put right what is found",
    ],
    cost("Cost as advised", advice.cost_rate, range),
    cost("Cost today", advice.current_cost_rate, `, ${todayInWords(appraisal)}`),
    (advice.interval_days || advice.inspection_interval_days) &&
      cost("Run to failure", advice.run_to_failure_cost_rate),
  ];
}

/** Where the parts of a group differ, no one position stands for it. */
function forAllPositions({ appraisal, positions }) {
  const all = `a year over ${counted(positions, "position")}`;
  return [
    appraisal.cost != null && ["Cost as advised", money(appraisal.cost), all],
    appraisal.today_cost != null && ["Cost today", money(appraisal.today_cost), `${all}, ${todayInWords(appraisal)}`],
  ];
}

function lastYear({ last_year: past }) {
  if (!past || (past.cost ?? past.booked_cost) == null) return null;
  const work = `${counted(past.failures, "failure")} and ${counted(past.planned_renewals, "planned renewal")}`;
  const booked = past.booked_cost == null ? "" : `; ${money(past.booked_cost)} was booked`;
  return [
    past.days < 365 ? `Cost of the last ${counted(past.days, "day")}` : "Last year's cost",
    money(past.cost ?? past.booked_cost),
    `for all its positions: ${work}, ${past.cost == null ? "as booked" : `at the costs used here${booked}`}`,
  ];
}

/** @param {GroupDetail} group */
export function keyFigures(group) {
  const { advice, appraisal, positions } = group;
  if (advice.cost_rate == null && appraisal.cost == null) return null;
  const inspectionBeside = !advice.inspection_interval_days && appraisal.inspection_interval_days;
  const range = !advice.parts.length && advice.saving_against_current?.range;
  return terms("figures", [
    ...(advice.parts.length > 1 ? forAllPositions(group) : forOnePosition(group)),
    appraisal.saving > 0 && [
      appraisal.today_interval_days ? "Saving against today" : "Saving against no planned work",
      money(appraisal.saving),
      `a year over ${counted(positions, "position")}${range ? `; 90% range ${yearlyRange(range, positions)}` : ""}`,
    ],
    lastYear(group),
    inspectionBeside && [
      "Also inspect every",
      span(inspectionBeside),
      "The other figures are with inspections as today.",
    ],
  ]);
}

function adviceOn({ action, interval_days: days, interval_range: range }) {
  if (!days) return ACTIONS[action][1];
  return [`Renew at ${span(days)}`, range[0] < range[1] && h("small", `each at its own age: ${spanRange(...range)}`)];
}

export function partsCard({ advice: { parts } }) {
  if (parts.length < 2) return null;
  const cost = (title, name) =>
    parts.some((part) => part[name] != null) && {
      title,
      number: true,
      cell: (part) => (part[name] == null ? NOTHING : yearly(part[name])),
    };
  const columns = [
    { title: "Part of the group", cell: (part) => part.label.charAt(0).toUpperCase() + part.label.slice(1) },
    { title: "Advice", cell: adviceOn },
    cost("As advised", "cost_rate"),
    cost("Today", "current_cost_rate"),
    cost("Run to failure", "run_to_failure_cost_rate"),
  ];
  return card("Advice for each part", h("p.quiet", "Costs are for one position and a year."), table(columns, parts));
}
