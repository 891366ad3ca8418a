// Reading the JSON Schema that Pydantic writes for a method's input and result.
import { sentenceCase } from "../format.js";

/** A schema with its reference followed and its null alternative set aside. `defs` is carried along. */
export function resolve(schema = {}, defs = schema.$defs ?? schema.defs) {
  const { $ref, anyOf, ...own } = schema;
  if ($ref) return { ...resolve(defs[$ref.split("/").pop()], defs), ...own, defs };
  const options = anyOf?.filter((option) => option.type !== "null");
  if (options?.length === 1) return { ...resolve(options[0], defs), ...own, defs };
  return { ...own, ...(options && { oneOf: options }), defs };
}

export function propertiesOf(schema) {
  return Object.entries(schema.properties ?? {}).map(([name, property]) => ({
    name,
    schema: { title: sentenceCase(name), ...resolve(property, schema.defs) },
    required: schema.required?.includes(name) ?? false,
  }));
}

/** The members of a tagged union, by their tags. */
export function variantsOf(schema) {
  const tag = schema.discriminator.propertyName;
  const members = schema.oneOf.map((member) => resolve(member, schema.defs));
  return new Map(members.map((member) => [member.properties[tag].const, member]));
}

export const itemsOf = (schema) => resolve(schema.items, schema.defs);

/** Of a value that is a number or a distribution: the distribution's schema. */
export const distributionOf = (schema) => resolve(schema.oneOf[1], schema.defs);

const isNumber = (schema) => schema.type === "number" || schema.type === "integer";

/** Which editor suits a schema. */
export function kindOf(schema) {
  if (schema["x-editor"]) return schema["x-editor"];
  if (schema.discriminator) return "union";
  if ("const" in schema) return "constant";
  if (schema.enum) return "choice";
  if (schema.oneOf) return schema.oneOf.some((option) => option.type === "array") ? "numbers" : "number";
  if (isNumber(schema)) return "number";
  if (schema.type !== "array") return schema.type;
  if (schema.prefixItems || isNumber(itemsOf(schema))) return "numbers";
  const item = itemsOf(schema);
  const flat =
    kindOf(item) === "object" ? propertiesOf(item).every((each) => fitsInCell(each.schema)) : fitsInCell(item);
  return flat ? "table" : "list";
}

export const fitsInCell = (schema) =>
  ["number", "numbers", "words", "string", "boolean", "choice"].includes(kindOf(schema));

export const nameOfChoice = (choice, schema) =>
  sentenceCase(schema?.["x-names"]?.[choice] ?? String(choice).replaceAll("-", " "));
