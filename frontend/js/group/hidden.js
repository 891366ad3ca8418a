// What the tests of a hidden function show, and the figures that set their interval.
import { card, field, form, h, numberIn, numberInput, table, terms } from "../dom.js";
import { about, counted, percent, span, withCurrency } from "../format.js";
import { bearsOnAdvice, saveAndReplan } from "./editing.js";

/** @param {GroupDetail} group */
export function hiddenCard({ hidden }) {
  if (!hidden) return null;
  const facts = terms("facts", [
    ["The records", counted(hidden.tests, "test"), `${counted(hidden.failures_found, "failure")} found.`],
    hidden.mean_life_days && [
      "Mean life",
      span(hidden.mean_life_days),
      `90% range: ${hidden.mean_life_range.map((days) => span(days)).join(" to ")}.`,
    ],
    hidden.longest_interval_days && [
      "Longest interval",
      span(Math.floor(hidden.longest_interval_days)),
      "By the tolerable risk, or by law.",
    ],
  ]);
  const rows = [
    hidden.today && { name: "Today", ...hidden.today },
    hidden.advised && { name: "As advised", ...hidden.advised },
  ].filter(Boolean);
  const number = (title, cell) => ({ title, number: true, cell });
  const columns = [
    { title: "For a typical position", cell: (row) => row.name },
    number("Tested every", (row) => (row.interval_days ? span(row.interval_days) : "Never")),
    number("Time lying failed", (row) => percent(row.unavailability)),
    number("Years between multiple failures", (row) => about(1 / row.multiple_failures_per_year, 2)),
  ];
  return card("What its tests show", facts, rows.length > 0 && table(columns, rows));
}

export function hiddenForm(editing) {
  const fields = [
    ["demands_per_year", "Demands a year", "How often the function is called on."],
    ["tolerable_years", "Tolerable risk (years)", "One multiple failure in so many years, for each position."],
    ["multiple_failure_cost", withCurrency("Multiple failure"), "A demand while it has failed."],
    ["inspection_cost", withCurrency("Test")],
    ["failure_cost", withCurrency("Putting a failed unit right")],
  ].map(([name, label, help]) => {
    const input = bearsOnAdvice(numberInput({ value: editing.row?.[name] }));
    return { name, input, element: field(label, input, help) };
  });
  const save = (_, outcome) => {
    const altered = fields.filter(({ input }) => input.value !== input.defaultValue);
    const changes = Object.fromEntries(altered.map(({ name, input }) => [name, numberIn(input)]));
    return saveAndReplan(editing, changes, outcome);
  };
  const elements = fields.map(({ element }) => element);
  return card("Its demands, risk and costs", form(h("div.fields", elements), "Save and plan again", save));
}
