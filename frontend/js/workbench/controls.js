// An editor is { element, read(path) }. Reading gives the value, or undefined for a blank, and notes the path on the
// control, so that a fault which the server names can be shown in its place.
import { h, select } from "../dom.js";
import { kindOf, nameOfChoice } from "./schema.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Stands in a list for a blank cell that was pasted. */
export const BLANK_MARK = "?";

class FieldError extends Error {
  constructor(field, message) {
    super(`${field}: ${message}`);
    this.details = { problems: [{ field, message }] };
  }
}

function toNumber(text, path) {
  if (text === BLANK_MARK)
    throw new FieldError(path, `“${text}” stands for a blank cell: give its number, or take it out`);
  // 1,500 means different things in different places, so commas are refused rather than guessed at.
  if (!NUMBER.test(text)) throw new FieldError(path, `“${text}” is not a number such as 1234.5`);
  return Number(text);
}

function textControl(schema, value, parse) {
  const text = [value ?? []].flat().join("  ");
  const fallback = [schema.default ?? []].flat().join("  ");
  const element = h("input", { type: "text", value: text, placeholder: fallback || null, autocomplete: "off" });
  if (schema["x-formula"]) Object.assign(element, { className: "formula", spellcheck: false });
  return {
    element,
    parse: (path) => (element.value.trim() ? parse(element.value.trim(), path) : undefined),
    paste: (pasted) => {
      element.value = pasted;
    },
  };
}

function numbersControl(schema, value) {
  return textControl(schema, value, (text, path) => {
    const numbers = text.split(/,?[\s;]+/).map((each) => toNumber(each, path));
    return schema.oneOf && numbers.length === 1 ? numbers[0] : numbers;
  });
}

/** Commas part the words, since one may have a space in it. Short codes such as "H MH" need none. */
function wordsControl(schema, value) {
  const split = (part) => (/^\w{1,2}(\s+\w{1,2})+$/.test(part) ? part.split(/\s+/) : part);
  return textControl(schema, value?.join(", "), (text) => text.split(/\s*[,;\t]\s*/).flatMap(split));
}

function tickControl(schema, value) {
  const element = h("input", { type: "checkbox", checked: Boolean(value ?? schema.default) });
  return {
    element,
    parse: () => element.checked,
    paste: (pasted) => {
      const yes = pasted === "yes";
      element.checked = yes;
      // A word that is neither must be decided by hand, not taken for a no.
      element.indeterminate = !yes && pasted !== "no";
    },
  };
}

function choiceControl(schema, value, required) {
  const blank = !required && schema.default == null ? [["", "Not set"]] : [];
  const options = [...blank, ...schema.enum.map((choice) => [choice, nameOfChoice(choice, schema)])];
  const element = select({}, options, value ?? schema.default);
  return {
    element,
    parse: () => (element.value && element.value !== schema.default ? element.value : undefined),
    paste: (pasted) => {
      const isPasted = (text) => text.toLowerCase() === pasted.toLowerCase();
      const known = [...element.options].find(({ value: code, text }) => isPasted(code) || isPasted(text));
      // A word that is no choice is kept, to be refused by name: dropped, it would leave the default in its place.
      if (!known && pasted) element.add(new Option(pasted));
      element.value = known?.value ?? (pasted || (schema.default ?? ""));
    },
  };
}

const CONTROLS = {
  number: (schema, value) => textControl(schema, value, toNumber),
  string: (schema, value) => textControl(schema, value, (text) => text),
  numbers: numbersControl,
  words: wordsControl,
  boolean: tickControl,
  choice: choiceControl,
};

/** The editor of a value that fits in one control. */
export function control(schema, value, required) {
  const { element, parse, paste } = CONTROLS[kindOf(schema)](schema, value, required);
  const read = (path) => {
    element.dataset.path = path;
    if (element.indeterminate) throw new FieldError(path, "what was pasted is neither yes nor no, so tick or clear it");
    return parse(path);
  };
  return { element, read, paste };
}
