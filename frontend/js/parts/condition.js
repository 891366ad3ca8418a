// What a plan makes of condition readings.

import { get } from "../api.js";
import { card, cardWithLink, empty, h, table } from "../dom.js";
import { about, counted, DAYS_A_YEAR, figure, groupName, NOTHING, percent, span, worded } from "../format.js";
import { dueTable } from "./due-work.js";
import { assetName, whatToDo } from "./ranking-table.js";

/** @param {Plan} plan */
async function alarms(plan, limit) {
  if (!plan.groups.some((group) => group.wear.length)) return null;
  const { items, total } = await get(`/plans/${plan.id}/ranking`, { alarmed: true, limit });
  const columns = [
    { title: "Position", cell: (p) => [assetName(p, plan), ` ${groupName(p)}`, h("small.wide", worded(p.alarm))] },
    { title: "Advice", cell: (p) => whatToDo(p, plan) },
  ];
  return cardWithLink(
    `Alarms${total ? ` (${figure(total)})` : ""}`,
    "/ranking?alarmed=true",
    "All alarms",
    total ? table(columns, items) : empty("No last reading raises an alarm."),
  );
}

async function nextInspections(limit) {
  const { items, total } = await get("/due-work", { work: "inspect", limit });
  const all = "/decisions?work=inspect&within_days=36500&sort=due";
  if (!total) return null;
  return cardWithLink(
    "Next inspections",
    all,
    "All inspections",
    dueTable(items, ["position", "work", "due", "status"]),
  );
}

/** The overview's alarms, where any readings have limits, and the next inspections of the approved programme. */
export const conditionCards = (plan, limit) => Promise.all([alarms(plan, limit), nextInspections(limit)]);

export const WEAR_MODELS = {
  unit_rates: ["Unit rates", "each unit has a rate of its own, which its readings update"],
  rate_by_level: ["Rate by level", "the rate depends on the level, and each unit has a pace of its own"],
  markov_bands: ["Markov bands", "units move between bands of the reading at rates that they all share"],
};

function howItFared({ measure, model, exponent, held_out: trial }) {
  const sentences = [
    model && `${WEAR_MODELS[model][1]}.`,
    exponent && exponent !== 1 && `Wear goes with age to the power ${exponent}.`,
    model && !trial && "The readings are too few to test it against other models.",
    trial &&
      `On the held-out readings of ${counted(trial.units, "unit")}, ${percent(trial.share_inside)} lay inside the 90% ` +
        `range, and ${figure(trial.crossings_seen)} reached the limit against ${about(trial.crossings_expected, 2)} expected.`,
  ].filter(Boolean);
  return sentences.length > 0 && h("p.quiet", `${measure ?? "Reading"}: ${sentences.join(" ")}`);
}

export function wearModels({ wear }) {
  if (!wear.length) return null;
  const number = (title, read) => ({ title, number: true, cell: (each) => read(each) ?? NOTHING });
  const yearly = (rate) => (rate == null ? null : about(rate * DAYS_A_YEAR, 3));
  const columns = [
    { title: "Measure", cell: (each) => [each.measure ?? "Reading", h("small", `${each.direction} with wear`)] },
    { title: "Model", cell: (each) => WEAR_MODELS[each.model]?.[0] ?? NOTHING },
    number("Alarm limit", (each) => each.alarm_limit),
    number("Failure limit", (each) => each.failure_limit),
    number("Readings", (each) => figure(each.readings)),
    number("Wear a year", (each) => yearly(each.rate)),
    number("Spread between units", (each) => yearly(each.rate_deviation)),
    number("Reading error", (each) => each.reading_error && about(each.reading_error, 2)),
    number("Typical life", (each) => each.typical_life_days && span(Math.round(each.typical_life_days))),
  ];
  return card("Its wear", table(columns, wear), wear.map(howItFared));
}
