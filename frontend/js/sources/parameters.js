// The fields of a kind of source, made from its JSON schema.
import { field, h, numberInput, select } from "../dom.js";

const LONGEST_IN_A_LINE = 2000;
const YES_OR_NO = [
  ["true", "Yes"],
  ["false", "No"],
];

/** Without the null that an optional one may also be. */
const plain = (schema) => ({ ...schema.anyOf?.find((choice) => choice.type !== "null"), ...schema });

function control(name, schema, value, required) {
  const attributes = { name, required, placeholder: schema.examples?.[0], autocomplete: "off", spellcheck: "false" };
  if (schema.enum) {
    const options = schema.enum.map((choice) => [String(choice), String(choice)]);
    return select({ name }, schema.anyOf ? [["", "None"], ...options] : options, String(value));
  }
  if (schema.type === "boolean") return select({ name }, YES_OR_NO, String(value ?? false));
  if (["integer", "number"].includes(schema.type))
    return numberInput({ ...attributes, value, min: schema.minimum, max: schema.maximum });
  if (schema.type === "array") return h("input", { ...attributes, value: value?.join(", ") });
  if (schema.maxLength > LONGEST_IN_A_LINE) return h("textarea", { ...attributes, rows: 6 }, value);
  return h("input", { ...attributes, value });
}

function parsed(schema, text) {
  if (schema.enum) return schema.enum.find((choice) => String(choice) === text);
  if (schema.type === "boolean") return text === "true";
  if (["integer", "number"].includes(schema.type)) return Number(text);
  return schema.type === "array" ? text.split(/[\s,]+/).filter(Boolean) : text;
}

/**
 * `read()` gives the parameters as they now stand.
 * @param {Api<"SourceKindView">} kind
 */
export function parameterFields(kind, given, secrets) {
  const { properties, required = [] } = /** @type {any} */ (kind.parameters);
  const entries = Object.entries(properties).map(([name, own]) => {
    const schema = plain(own);
    const value = name in given ? given[name] : schema.default;
    if (!kind.secret_parameters.includes(name)) {
      const help = [schema.description, schema.type === "array" && "Separate them with commas."]
        .filter(Boolean)
        .join(" ");
      return { name, schema, help, input: control(name, schema, value, required.includes(name)) };
    }
    const names = [...new Set([...secrets, value].filter(Boolean))].map((secret) => [secret, secret]);
    const help = own.description ?? "One of the secrets that are set on the server.";
    return { name, schema, help, input: select({ name }, [["", "None"], ...names], value) };
  });
  const fields = entries.map(({ schema, input, help }) => {
    const element = field(schema.title, input, help);
    element.classList.toggle("whole-row", schema.type === "array" || schema.maxLength >= 1000);
    return element;
  });
  function read() {
    const values = entries.map(({ name, schema, input }) => {
      const text = input.value.trim();
      // A blank means none where that is allowed, and otherwise the default.
      return [name, text ? parsed(schema, text) : schema.anyOf ? null : undefined];
    });
    return Object.fromEntries(values);
  }
  return { fields, read };
}
