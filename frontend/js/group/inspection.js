// What a group's inspections show, and what each way of going on would cost.
import { card, field, form, h, numberIn, numberInput, table, terms } from "../dom.js";
import { about, counted, DAYS_A_YEAR, NOTHING, percent, span, withCurrency } from "../format.js";
import { yearly } from "./assurance.js";
import { bearsOnAdvice, costFields, saveAndReplan } from "./editing.js";

const POLICIES = {
  inspect: "Inspect, at the best interval",
  renew: "Renew by age, at the best age",
  run_to_failure: "Wait for failures",
  inspect_as_today: "Inspect as today",
};
const COSTS = { inspection_cost: "Inspection", defect_cost: "Mending a defect" };

function alternatives(found) {
  const number = (title, cell) => ({ title, number: true, cell });
  const columns = [
    { title: "For a typical position", cell: (each) => POLICIES[each.policy] },
    number("Interval", (each) => span(each.interval_days)),
    number("Defects caught", (each) => (each.caught_share ? percent(each.caught_share) : NOTHING)),
    number("Failures cost a year", (each) => yearly(each.failure_cost_rate)),
    number("All costs a year", (each) => h("strong", yearly(each.cost_rate))),
  ];
  return found.length > 0 && table(columns, found);
}

/** @param {GroupDetail} group */
export function inspectionCard({ inspection: found }) {
  if (!found) return null;
  const perYear = (rate) => about(rate * DAYS_A_YEAR, 2);
  const days = (value) => span(Number(value.toPrecision(2)));
  const facts = terms("facts", [
    [
      "The records",
      counted(found.inspections, "inspection"),
      `${counted(found.defects_found, "defect")} found, and ${counted(found.failures, "failure")} that came first.`,
    ],
    [
      "Defects a year",
      perYear(found.defect_rate),
      `For each position. 90% range: ${found.defect_rate_range.map(perYear).join(" to ")}.`,
    ],
    [
      "From defect to failure",
      days(found.mean_delay_days),
      `On average. 90% range: ${found.mean_delay_range.map(days).join(" to ")}.`,
    ],
  ]);
  return card("What its inspections show", facts, alternatives(found.alternatives));
}

export function inspectionCostsForm(editing) {
  const { inspection, appraisal } = editing.group;
  const usual = costFields(editing.group, appraisal.costs_used);
  const inputs = Object.keys(COSTS).map((name) => [name, numberInput({ value: editing.row?.[name] })]);
  const help = (name) => !editing.row?.[name] && inspection[name] && `Taken as ${about(inspection[name], 3)}.`;
  const fields = inputs.map(([name, input]) => field(withCurrency(COSTS[name]), bearsOnAdvice(input), help(name)));
  const save = (_, outcome) => {
    const altered = inputs.filter(([, input]) => input.value !== input.defaultValue);
    const own = Object.fromEntries(altered.map(([name, input]) => [name, numberIn(input)]));
    return saveAndReplan(editing, { ...usual.changes(), ...own }, outcome);
  };
  return card("Its costs", form(h("div.fields", fields, usual.elements.slice(0, -1)), "Save the costs", save));
}
