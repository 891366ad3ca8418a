// The four fields of a coding, as a form has them.
import { field, h, select } from "../dom.js";
import { sentenceCase } from "../format.js";

export const FIELDS = ["component", "position", "action", "mode"];
export const SOURCES = { person: "A person", source: "The CMMS", rule: "A rule", model: "The model" };
const ACTIONS = ["replace", "repair", "inspect", "service", "adjust", "modify", "other"];
const POSITIONS = ["left", "right", "both", "front", "rear", "1", "2"];
const TITLES = { component: "Component", position: "Position", action: "Action", mode: "Failure mode" };

/**
 * The names in use, which the fields suggest. A page needs them once.
 * @param {Api<"CodingSummary">} summary
 */
export function suggestions(summary) {
  const named = (totals) => totals.map((each) => each.name).filter(Boolean);
  const names = {
    component: named([...summary.planned, ...summary.components]),
    position: POSITIONS,
    mode: named(summary.modes),
  };
  const option = (value) => h("option", { value });
  return Object.entries(names).map(([name, own]) =>
    h("datalist", { id: `${name}-names` }, [...new Set(own)].map(option)),
  );
}

export const nameInput = (name, attributes) =>
  h("input", { name, list: `${name}-names`, autocomplete: "off", maxlength: 200, ...attributes });

/** `blank` says what an empty field means, and `helpOf(name)` what stands below one. */
export function codeFields(labels, blank, helpOf = (_) => null) {
  const actions = [["", blank], ...ACTIONS.map((action) => [action, sentenceCase(action)])];
  const controls = FIELDS.map((name) =>
    name === "action"
      ? select({ name }, actions, labels[name])
      : nameInput(name, { value: labels[name], placeholder: blank }),
  );
  return {
    element: h(
      "div.fields.compact",
      controls.map((control) => field(TITLES[control.name], control, helpOf(control.name))),
    ),
    first: controls[0],
    read: () => Object.fromEntries(controls.map((control) => [control.name, control.value.trim() || null])),
  };
}

export const withoutBlanks = (labels) => Object.fromEntries(Object.entries(labels).filter(([, label]) => label));

export const inWords = (labels) =>
  FIELDS.map((name) => labels[name])
    .filter(Boolean)
    .join(" · ") || "No code";
