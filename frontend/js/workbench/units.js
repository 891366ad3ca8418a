// A method takes any one unit of time. The page knows which, and names it in the form and the result.
import { h, select } from "../dom.js";
import { units } from "../format.js";

const TIME_UNITS = ["hours", "days", "weeks", "months", "years", "cycles", "kilometres", "miles"];

const singular = (unit) => unit.replace(/s$/, "");

/** A schema's `x-unit`, such as "money per time", in the user's words. */
export function unitInWords(kind, timeUnit) {
  const money = kind.replace("money", units.currency ?? "money");
  return timeUnit ? money.replace("per time", `per ${singular(timeUnit)}`).replace(/^time$/, timeUnit) : money;
}

/** Methods write "unit of time" wherever they mean the user's. */
export function withUnit(text, timeUnit) {
  if (!timeUnit) return text;
  const one = singular(timeUnit);
  return text
    .replace(/\b(per|each|one) unit of time/g, `$1 ${one}`)
    .replaceAll("a unit of time", `${one === "hour" ? "an" : "a"} ${one}`)
    .replaceAll("units of time", timeUnit);
}

export const usesTime = (schema) => /"x-unit":"[a-z ]*time"/.test(JSON.stringify(schema));

/** @param {Api<"Basis">} basis */
export const timeUnitOf = (basis) => basis?.time_unit ?? (basis?.in_days ? "days" : "");

let shown = "";

/** Stands beside a field's label. */
export const unitLabel = (kind) => kind && h("span.unit", { "data-unit": kind }, ` (${unitInWords(kind, shown)})`);

/** The choice of the unit, which the labels within `form` follow. Choosing converts nothing. */
export function unitPicker(form) {
  const options = [["", "Not stated"], ...TIME_UNITS.map((unit) => [unit, unit])];
  const element = select({ onchange: () => set(element.value) }, options);
  function set(unit) {
    shown = element.value = TIME_UNITS.includes(unit) ? unit : "";
    for (const label of form.querySelectorAll("[data-unit]")) label.replaceWith(unitLabel(label.dataset.unit));
  }
  return { element, set };
}
