// Changing a group's row of costs from its page. Saving plans again.

import { get, patch, post } from "../api.js";
import { card, dateInput, field, form, h, numberIn, numberInput, select } from "../dom.js";
import { inDays, inTimeUnit, money, withCurrency, withTimeUnit } from "../format.js";
import { sameGroup } from "../parts/decision.js";
import { MEANINGS } from "../parts/kinds.js";
import { groupLink, replan } from "../parts/plan.js";

export const COSTS = { preventive: "Planned renewal", failure: "Failure", repair: "Repair" };

export const ownCosts = async (group) =>
  (await get("/costs", { search: group.class, limit: 10000, branch: null })).items.find(
    (row) => sameGroup(row, group) && !row.applies_to,
  );

export async function saveAndReplan(editing, changes, place) {
  const { plan, group, row } = editing;
  if (!Object.keys(changes).length) throw new Error("Nothing has been changed.");
  editing.row = await (row
    ? patch(`/costs/${row.id}`, changes)
    : post("/costs", { class: group.class, component: group.component, ...changes }));
  // As it was asked for: a plan for today must not turn into one of the past.
  const run = await replan(place, plan, await get(`/runs/${plan.id}/input`));
  location.assign(groupLink(run, run.result.groups.find((each) => sameGroup(each, group))?.number ?? 0));
}

/** Marks a control whose value the advice depends on, once it is saved. */
export function bearsOnAdvice(control) {
  control.dataset.saved = control.value;
  return control;
}

export const isUnsaved = () =>
  [...document.querySelectorAll("input, select")].some(
    (/** @type {HTMLInputElement} */ control) => "saved" in control.dataset && control.value !== control.dataset.saved,
  );

export const rounded = (value) => Number(value.toPrecision(value < 1000 ? 4 : 7));

/** Fields for the costs of these `kinds`, and the current interval. `changes()` gives those that were altered. */
export function costFields({ costs }, kinds) {
  const entries = kinds.map((kind) => {
    const cost = costs[`${kind}_cost`];
    const direct = cost && cost.amount - cost.added;
    // Saved, a mean would be taken for the fixed part.
    const isMean = kind === "preventive" && costs.is_priced_by_position;
    const input = numberInput({
      value: cost?.estimated ? Number(direct.toPrecision(4)) : direct && Number(direct.toFixed(isMean ? 0 : 6)),
      readonly: isMean,
    });
    const help = [
      isMean && `The mean. Change it under ${costs.by_size ? "Cost by size" : "Records"}.`,
      kind === "preventive" && !isMean && costs.by_size && "For the mean size: not a rate.",
      cost?.estimated && "Estimated.",
      cost?.added && `${money(cost.amount)} with all that is added to it.`,
    ];
    bearsOnAdvice(input);
    return { kind, cost, input, element: field(withCurrency(COSTS[kind]), input, help.filter(Boolean).join(" ")) };
  });
  const current = numberInput({
    value: costs.current_interval_days && rounded(inTimeUnit(costs.current_interval_days)),
  });
  const byTasks = costs.positions_with_tasks > 0 && "Where a PM task sets it, change that under Records.";
  const isChanged = (input) => input.value !== input.defaultValue;
  const currentDays = () => (isChanged(current) ? inDays(numberIn(current)) || null : costs.current_interval_days);
  return {
    elements: [...entries.map((each) => each.element), field(withTimeUnit("Current interval"), current, byTasks)],
    currentDays,
    prices: () =>
      Object.fromEntries(
        entries.map(({ kind, cost, input }) => [
          kind,
          isChanged(input) ? numberIn(input) && numberIn(input) + (cost?.added ?? 0) : cost?.amount,
        ]),
      ),
    changes: () => ({
      ...Object.fromEntries(
        entries.filter(({ input }) => isChanged(input)).map(({ kind, input }) => [`${kind}_cost`, numberIn(input)]),
      ),
      ...(isChanged(current) && { current_interval_days: currentDays() }),
    }),
  };
}

export function costsForm(editing) {
  const fields = costFields(editing.group, editing.group.appraisal.costs_used);
  const save = (_, outcome) => saveAndReplan(editing, fields.changes(), outcome);
  return card("Its costs", form(h("div.fields", fields.elements), "Save the costs", save));
}

const CONSTRAINTS = ["none", "rounds", "downs", "block"].map((kind) => [kind, MEANINGS[kind]]);

export function constraintForm(editing) {
  const { row, group } = editing;
  const kind = select({}, CONSTRAINTS, row?.working_constraint ?? group.constraint?.kind ?? "none");
  const days = row?.visit_interval_days ?? group.constraint?.visit_interval_days;
  const step = numberInput({ value: days && rounded(inTimeUnit(days)) });
  const date = dateInput({ value: row?.visit_date?.slice(0, 10) });
  const setup = numberInput({ value: row?.setup_cost });
  [kind, step, date, setup].forEach(bearsOnAdvice);
  const [forVisits, dated, forBlock] = [
    field(withTimeUnit("Time between them"), step),
    field("Date of one", date, "Past or to come. For a block, its last renewal or its next."),
    field(withCurrency("Set-up cost"), setup, "Paid once for the whole block."),
  ];
  const reveal = () => {
    forVisits.hidden = !["rounds", "downs"].includes(kind.value);
    step.required = !forVisits.hidden;
    dated.hidden = kind.value === "none";
    forBlock.hidden = kind.value !== "block";
  };
  kind.addEventListener("change", reveal);
  reveal();
  const save = (_, outcome) => {
    const changes = { working_constraint: kind.value, visit_date: date.value || null, setup_cost: numberIn(setup) };
    if (step.value !== step.defaultValue) changes.visit_interval_days = inDays(numberIn(step)) || null;
    return saveAndReplan(editing, changes, outcome);
  };
  const help = group.inspection && "Inspections keep to rounds and shutdowns too, but not to a block.";
  const fields = h("div.fields", field("Planned renewal is done", kind, help), forVisits, dated, forBlock);
  return card("Its working constraint", form(fields, "Save the constraint", save));
}

export function longestIntervalForm(editing) {
  const days = editing.row?.max_inspection_interval_days;
  const input = numberInput({ value: days && rounded(inTimeUnit(days)) });
  const help = "As a law or a standard sets it. It holds even where inspection would not pay.";
  const save = (_, outcome) => {
    const isChanged = input.value !== input.defaultValue;
    const changes = isChanged ? { max_inspection_interval_days: inDays(numberIn(input)) || null } : {};
    return saveAndReplan(editing, changes, outcome);
  };
  const fields = h("div.fields", field(withTimeUnit("Longest inspection interval"), bearsOnAdvice(input), help));
  return card("Its required inspections", form(fields, "Save the limit", save));
}

export function experienceForm(editing) {
  const input = h("input", { name: "experience", value: editing.row?.experience, maxlength: 200 });
  const help = "Such as “it wears out; typically 4 to 6 years”, “fails at random” or “fails young”.";
  const life = numberInput({ value: editing.row?.expected_life_years });
  const save = (values, outcome) => {
    const changes = { experience: values.experience.trim() || null, expected_life_years: numberIn(life) };
    return saveAndReplan(editing, changes, outcome);
  };
  const fields = h(
    "div.fields.wide",
    field("Its life, in your experience", bearsOnAdvice(input), help),
    field("Expected life (years)", bearsOnAdvice(life), "With no failure on record, the group goes by this alone."),
  );
  return card("What you know of it", form(fields, "Save and plan again", save));
}
