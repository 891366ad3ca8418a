// A form made from a schema. `context.storedFits(tag, use, variants)` offers stored models for a tagged union.

import { button, field, fill, h, select } from "../dom.js";
import { sentenceCase } from "../format.js";
import { structureEditor } from "../structure/editor.js";
import { control } from "./controls.js";
import { eventList } from "./event-list.js";
import { partList } from "./part-list.js";
import { listMaker, readCells, severalCells } from "./paste.js";
import { fitsInCell, itemsOf, kindOf, propertiesOf, variantsOf } from "./schema.js";
import { sheet } from "./sheet.js";
import { uncertainEditor } from "./uncertain.js";
import { unitLabel } from "./units.js";

const plainHelp = (schema) => schema.description?.replaceAll("`", "");

function labelled(schema, editor) {
  const list = kindOf(schema) === "numbers";
  const unit = schema["x-unit"] ?? (list && schema.items && itemsOf(schema)["x-unit"]);
  const help = [plainHelp(schema), list && "Put spaces between them."].filter(Boolean).join(" ");
  return field([schema.title, unitLabel(unit)], editor.element, help);
}

function boxed(legend, help, ...children) {
  return h("fieldset", h("legend", legend), help && h("small", help), children);
}

/** An optional group of fields, which counts only while its box is ticked. */
function switchable(schema, value, context) {
  const inner = editor(schema, value, context);
  const tick = h("input", { type: "checkbox", checked: value != null });
  const body = h("div.stack");
  const element = boxed(h("label", tick, " ", schema.title), plainHelp(schema), body);
  const show = () => {
    fill(body, tick.checked && inner.element);
    element.classList.toggle("closed", !tick.checked);
  };
  tick.addEventListener("change", show);
  show();
  return { element, read: (path) => (tick.checked ? inner.read(path) : undefined) };
}

/** A row or a column of cells takes the place of a list. Gives the place for remarks on that. */
function takingPastes(list, column) {
  const place = h("div.stack");
  list.element.addEventListener("paste", (event) => {
    const text = severalCells(event);
    if (text) readCells({ text }, [column], 0, place, ({ rows }) => list.paste(listMaker()(rows.flat())));
  });
  return place;
}

function propertyEditor({ name, schema, required }, value, context) {
  if (kindOf(schema) === "uncertain") return uncertainEditor(schema, value, labelled);
  if (fitsInCell(schema)) {
    const inner = control(schema, value, required);
    inner.element.dataset.property = name;
    const element = labelled(schema, inner);
    if (kindOf(schema) === "numbers") element.append(takingPastes(inner, { name, schema }));
    return { ...inner, element };
  }
  if (!required && !schema["x-unfolded"] && kindOf(schema) !== "parts") return switchable(schema, value, context);
  const inner = editor(schema, value, context);
  return { ...inner, element: boxed(schema.title, plainHelp(schema), inner.element) };
}

/** A name or a formula first, then what must be given with its larger parts ahead, then what may be. */
function place({ name, schema, required }) {
  if (name === "name" || schema["x-formula"]) return 0;
  if (schema["x-leading"] || schema["x-unfolded"]) return 1;
  const isSmall = Number(fitsInCell(schema) || kindOf(schema) === "uncertain");
  return required ? 1 + isSmall : 4 - isSmall;
}

const comesLast = ({ name }) => name === "evaluate_at" || name === "location";

const textsIn = (element, selector) =>
  [...element.querySelectorAll(selector)].map((input) => input.value.trim()).filter(Boolean);

function objectEditor(schema, value, outer, lead = []) {
  // A structure at any depth below offers the names of these parts, and they offer those in the structure.
  const namesIn = (wanted, selector) => () =>
    properties.filter(({ name }) => wanted.includes(name)).flatMap((each) => textsIn(each.editor.element, selector));
  const partNames = namesIn(["parts", "events"], '[data-property="name"]');
  const structureNames = namesIn(["structure"], "[list]");
  function namesLacking() {
    const listed = new Set(partNames());
    return [...new Set(structureNames())].filter((name) => !listed.has(name));
  }
  const context = schema.properties?.parts ? { ...outer, partNames, namesLacking } : outer;
  const properties = propertiesOf(schema)
    .filter((property) => kindOf(property.schema) !== "constant" && !property.schema["x-hidden"])
    .toSorted((a, b) => place(a) - place(b) || Number(comesLast(a)) - Number(comesLast(b)))
    .map((property) => ({ ...property, editor: propertyEditor(property, value?.[property.name], context) }));
  const elements = (wanted) => properties.filter(wanted).map((property) => property.editor.element);
  const folded = properties.filter((property) => property.schema["x-advanced"]);
  // Folding a single field away would save no room.
  const isFolded = (property) => folded.length > 1 && folded.includes(property);
  const open = folded.some((property) => value?.[property.name] != null);
  const more =
    folded.length > 1 && h("details", { open }, h("summary", "More options"), h("div.fields", elements(isFolded)));
  return {
    element: h(
      "div.fields",
      lead,
      elements((property) => !isFolded(property)),
      more,
    ),
    read: (path) =>
      Object.fromEntries(
        properties.map(({ name, editor: each }) => [name, each.read(path ? `${path}.${name}` : name)]),
      ),
  };
}

function unionEditor(schema, value, context) {
  const tag = schema.discriminator.propertyName;
  const variants = variantsOf(schema);
  const body = h("div.stack");
  let current;
  let chosen;
  function show(given) {
    chosen = variants.has(given?.[tag]) ? given[tag] : variants.keys().next().value;
    const variant = variants.get(chosen);
    const onchange = (event) => {
      // Of like-named fields only a name means the same in another variant: a Weibull's shape is not a gamma's.
      show({ name: body.querySelector('[data-keeps="name"]')?.value, [tag]: event.target.value });
      body.querySelector("select").focus();
    };
    const picker = select(
      { onchange },
      [...variants].map(([name, each]) => [name, each.title]),
      chosen,
    );
    current = objectEditor(variant, given, context, [field(sentenceCase(tag), picker, plainHelp(variant))]);
    if (variant.properties.name) current.element.querySelector("input").dataset.keeps = "name";
    fill(body, current.element);
  }
  show(value);
  return {
    element: h("div.stack", body, context.storedFits?.(tag, show, variants)),
    read: (path) => ({ [tag]: chosen, ...current.read(path) }),
  };
}

function listEditor(schema, value, context) {
  const body = h("div.stack");
  const items = [];
  function add(given) {
    const item = editor(itemsOf(schema), given, context);
    const drop = () => {
      items.splice(items.indexOf(item), 1);
      box.remove();
    };
    const box = boxed(button("Remove this one", drop, "plain"), null, item.element);
    items.push(item);
    body.append(box);
  }
  for (const given of value ?? [undefined]) add(given);
  return {
    element: h(
      "div.stack",
      body,
      h(
        "div.row",
        button("Add another", () => add(), "repeats"),
      ),
    ),
    read: (path) => items.map((item, index) => item.read(`${path}[${index}]`)),
  };
}

const treeEditor = (_, value, context) => structureEditor({ value, suggestions: context.partNames });

const partsEditor = (schema, value, context) =>
  partList(value, (given) => editor(itemsOf(schema), given, context), context.namesLacking);

const EDITORS = {
  parts: partsEditor,
  events: (schema, value, context) => eventList(schema, value, context.namesLacking),
  object: objectEditor,
  union: unionEditor,
  list: listEditor,
  table: sheet,
  structure: treeEditor,
};

export function editor(schema, value, context) {
  return fitsInCell(schema) ? control(schema, value, true) : EDITORS[kindOf(schema)](schema, value, context);
}
