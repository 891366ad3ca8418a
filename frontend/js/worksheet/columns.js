// The worksheet's columns as the page shows them: in sets, with the results among them.
import { figure, money, sentenceCase, span, withCurrency } from "../format.js";

const FIGURES = ["grade", "money", "hours", "days", "years", "number"];
const FROZEN = ["component", "mode"];

const SETS = {
  Failures: "function functional_failure effect is_hidden consequence chosen",
  Life: "failures pattern life_years pf_interval_days downtime_hours chosen",
  Costs: "failure_cost replacement_cost restoration_cost inspection_cost multiple_failure_cost cost chosen",
  Risk: "is_hidden consequence severity criticality demands_per_year tolerable_years chosen",
  Redesign: "redesign redesign_cost redesign_percent advised",
  Tasks: "advised policy interval_days task trade hours needs_stop note",
};

/** @param {Api<"WorksheetColumn">[]} fields */
export function worksheetColumns(fields) {
  const byName = new Map(fields.map((field) => [field.name, field]));

  /** A value as it is typed, copied and edited. */
  function raw(name, value) {
    if (typeof value === "boolean") return value ? "yes" : "no";
    return byName.get(name)?.choices.find((choice) => choice.value === value)?.label ?? String(value ?? "");
  }

  /** The same, as it is shown. */
  function shown(name, value) {
    return typeof value === "number" ? figure(value, 6) : raw(name, value);
  }

  /** @param {Api<"PolicyOption">} option */
  const task = (option) =>
    option ? raw("policy", option.policy) + (option.interval_days ? ` every ${span(option.interval_days)}` : "") : "";

  const result = (name, title, kind, of) => ({ name, title, kind, of, isLocked: true });
  const results = [
    result("failures", "Failures on record", "figure", ({ evidence }) => figure(evidence.failures)),
    result("criticality", "Criticality", "figure", ({ criticality }) => String(criticality ?? "")),
    result("advised", "Advised", "result", ({ advised }) => task(advised) || "Needs figures"),
    result("chosen", "Chosen task", "result", ({ chosen }) => task(chosen) || "Needs figures"),
    result("cost", "Cost a year, each", "figure", ({ chosen }) => (chosen?.cost == null ? "" : money(chosen.cost))),
  ];

  /** @param {Api<"WorksheetColumn">} field */
  function editable({ name, title, holds, help, choices }) {
    const labels = holds === "flag" ? ["yes", "no"] : choices.map((choice) => choice.label);
    const kind = FROZEN.includes(name) ? `frozen ${name}` : FIGURES.includes(holds) ? "figure" : holds;
    return { name, title: holds === "money" ? withCurrency(title) : title, kind, help, choices: labels[0] && labels };
  }

  /** @type {Map<string, GridColumn>} */
  const all = new Map([...fields.map(editable), ...results].map((column) => [column.name, column]));
  const setOf = (names) => [...new Set([...FROZEN, ...names])].map((name) => all.get(name));
  const sets = Object.fromEntries(Object.entries(SETS).map(([title, names]) => [title, setOf(names.split(" "))]));
  return {
    sets: { ...sets, All: setOf([...all.keys()]) },
    raw,
    shown,
    task,
    titleOf: (name) => all.get(name)?.title ?? sentenceCase(name),
    isTitle: (text) => fields.some(({ title }) => title.toLowerCase() === text.trim().toLowerCase()),
  };
}

/** @param {Api<"ModeRow">} row */
export const rowName = (row) =>
  [row.component, row.mode].filter(Boolean).join(": ") || row.functional_failure || "Failures with no mode";
