// A value in words and figures, by its schema. A node is { label, text }, { label, parts } or { label, rows }.
import { about, figure, percent, sentenceCase } from "../format.js";
import { inWords } from "../structure/gates.js";
import { distributionOf, itemsOf, kindOf, nameOfChoice, propertiesOf, resolve, variantsOf } from "./schema.js";

const NUMBERS_LISTED = 12;

// A table keeps the size of a rare chance.
const share = (value) => (value > 1e-300 && value < 1e-6 ? `1 in ${about(1 / value)}` : percent(value, 3));

function text(value, schema) {
  if (value === null) return schema["x-null"];
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "string") return schema.enum || schema["x-names"] ? nameOfChoice(value, schema) : value;
  if (typeof value === "number") return schema["x-unit"] === "share" ? share(value) : figure(value, 4);
  if (schema["x-editor"] === "structure") return inWords(value);
  if (!Array.isArray(value)) return undefined;
  const item = { "x-unit": schema["x-unit"] };
  const listed = value
    .slice(0, NUMBERS_LISTED)
    .map((each) => (Array.isArray(each) ? `(${text(each, item)})` : text(each, item)));
  if (!value.length || listed.includes(undefined)) return undefined;
  return (
    listed.join("; ") + (value.length > NUMBERS_LISTED ? `; and ${figure(value.length - NUMBERS_LISTED)} more` : "")
  );
}

const inOneLine = (node) =>
  node.text ?? (node.parts ?? node.rows).map((part) => `${part.label.toLowerCase()} ${inOneLine(part)}`).join(", ");

function partsOf(value, schema) {
  const known = new Map(propertiesOf(schema).map((property) => [property.name, property.schema]));
  const other = resolve(
    schema.additionalProperties?.constructor === Object ? schema.additionalProperties : {},
    schema.defs,
  );
  return Object.entries(value)
    .map(([name, each]) => describe(each, known.get(name) ?? { ...other, title: sentenceCase(name) }))
    .filter(Boolean);
}

/** Null for what is hidden, blank, or null with no word for that. */
export function describe(value, schema) {
  const node = inWordsOrParts(value, schema);
  return node && { ...node, value };
}

function variantOf(value, schema) {
  if (kindOf(schema) === "uncertain") return distributionOf(schema);
  return schema.discriminator ? variantsOf(schema).get(value[schema.discriminator.propertyName]) : schema;
}

function inWordsOrParts(value, schema) {
  const label = schema.title ?? "";
  if (schema["x-hidden"]) return null;
  const simple = text(value, schema);
  if (simple !== undefined) return { label, text: simple, unit: schema["x-unit"] };
  if (value === null) return null;
  if (Array.isArray(value)) {
    const rows = value.map((each, index) => describe(each, { ...itemsOf(schema), title: each.name ?? `${index + 1}` }));
    return rows.length ? { label, rows } : null;
  }
  const variant = variantOf(value, schema);
  if (value.family === "tabulated" && value.ages?.length > NUMBERS_LISTED)
    return { label, text: `Tabulated at ${figure(value.ages.length)} ages, up to ${figure(value.ages.at(-1), 4)}` };
  // A lifetime or a wear process reads best as one line.
  const model = ["family", "process"].find((name) => typeof value[name] === "string");
  if (model) {
    const { [model]: kind, ...parameters } = value;
    return { label, text: `${nameOfChoice(kind)}: ${inOneLine({ parts: partsOf(parameters, variant) })}` };
  }
  const parts = partsOf(value, variant);
  if (!parts.length) return null;
  return schema.properties || schema.discriminator || parts.some((part) => !part.parts)
    ? { label, parts }
    : { label, rows: parts };
}

/** The parts of a method's whole input or result. */
export const describeAll = (value, schema) => partsOf(value, resolve(schema));

/** Every figure below the nodes, as [the labels down to it, its text, its whole value]. */
export function flatten(nodes, above = []) {
  return nodes.flatMap((node) => {
    const labels = [...above, node.label];
    return node.text === undefined
      ? flatten(node.parts ?? node.rows, labels)
      : [[labels.join(" › "), node.text, node.value]];
  });
}
