// The decision on a group's intervals.
import { card, field, h, numberInput } from "../dom.js";
import { inDays, span, withTimeUnit } from "../format.js";
import { decider } from "../parts/decision.js";
import { VISITS } from "../parts/kinds.js";
import { inShort } from "../parts/ranking-table.js";

const WORK = {
  renew: { name: "interval_days", none: "no planned renewal", action: "Change renewals" },
  inspect: { name: "inspection_interval_days", none: "no inspections at a set interval", action: "Change inspections" },
};

function change(work, label, input) {
  const { name, none } = WORK[work];
  input.name = name;
  const read = () => {
    if (!input.checkValidity()) throw new Error(`The interval: ${input.validationMessage}`);
    if (!input.value && !confirm(`With no interval, this decides on ${none}.`)) throw new Error("Nothing was decided.");
    return { [name]: input.value ? inDays(Number(input.value)) : null };
  };
  return { field: field(withTimeUnit(label), input), read };
}

function changes({ appraisal }, renewalInput) {
  if (!appraisal.changeable.includes("inspect")) return [change("renew", "One interval for all", renewalInput)];
  return [
    { ...change("inspect", "Inspect all every", numberInput()), action: WORK.inspect.action },
    { ...change("renew", "Renew all at one age", renewalInput), action: WORK.renew.action },
  ];
}

function accepting({ advice, appraisal }) {
  const beside = !advice.inspection_interval_days && appraisal.inspection_interval_days;
  const parts = [
    inShort(advice),
    beside && `inspect every ${span(beside)}`,
    appraisal.settles.includes("inspect") && !appraisal.inspection_interval_days && "make no inspections",
    advice.inspection_interval_days && appraisal.settles.includes("renew") && "renew none by age",
  ];
  return `${parts.filter(Boolean).join(", and ")}. A position that has an interval of its own keeps that.`;
}

function rejecting({ costs, inspection, hidden, appraisal }) {
  const current = costs.current_interval_days;
  const otherwise = costs.practice ? "renewing as the records show" : "no planned renewal";
  if (!appraisal.settles.includes("inspect"))
    return current ? `Keep today's ${span(current)}.` : `Keep to ${otherwise}.`;
  if (hidden) {
    const days = hidden.current_interval_days;
    return days ? `Keep to tests every ${span(days)}.` : "Keep to no tests.";
  }
  const usual = inspection.usual_interval_days;
  const inspections = usual ? `inspecting every ${span(usual)}` : "no inspections";
  return `Keep to ${inspections}, and to ${current ? `renewal at ${span(current)}` : otherwise}.`;
}

/**
 * `renewalInput` is the field for a renewal interval, which the what-if fills too.
 * @param {GroupDetail} group
 */
export function decisionCard(context, group, renewalInput) {
  const hasAdvice = group.appraisal.settles.length > 0;
  const offers = {
    accept: hasAdvice && accepting(group),
    changes: changes(group, renewalInput),
    reject: hasAdvice && rejecting(group),
  };
  const remarks = [
    offers.changes.length > 1 && "Changing one interval leaves the other as decided, or else as advised. ",
    group.constraint?.visit_interval_days &&
      `The work keeps to its ${VISITS[group.constraint.kind]}s, which are ${span(group.constraint.visit_interval_days)} apart. `,
    group.positions_by_condition > 0 && "No interval puts off a reading or renewal that a unit's condition calls for. ",
    group.advice.parts.length > 1 && [
      "To put its positions' many intervals onto your own few, approve a ",
      h("a", { href: "/programme" }, "PM programme"),
      " instead.",
    ],
  ].filter(Boolean);
  return card(
    "Your decision",
    remarks.length > 0 && h("p.quiet", remarks),
    decider({ ...context, subject: { class: group.class, component: group.component }, offers }),
  );
}
