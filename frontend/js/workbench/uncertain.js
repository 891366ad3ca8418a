// A value that is a number or a distribution: a choice of the kind, and the few fields that this kind takes.
import { field, fill, h, select } from "../dom.js";
import { control } from "./controls.js";
import { distributionOf, nameOfChoice, propertiesOf } from "./schema.js";

/** As the server does for a distribution that is not named. */
function familyOf(value) {
  if (value?.constructor !== Object) return "";
  return value.distribution ?? (value.likely != null ? "triangular" : value.mean != null ? "normal" : "uniform");
}

/** `labelled(schema, { element })` puts the field's title and help around a control. */
export function uncertainEditor(schema, value, labelled) {
  const distribution = distributionOf(schema);
  const [families, ...parameters] = propertiesOf(distribution);
  const first = familyOf(value);
  const number = control({ type: "number", default: schema.default }, first ? undefined : value, true);
  const controls = new Map(parameters.map(({ name, schema: own }) => [name, control(own, value?.[name], false)]));
  const titles = new Map(parameters.map(({ name, schema: own }) => [name, own.title]));
  const options = [["", "Exact"], ...families.schema.enum.map((name) => [name, nameOfChoice(name, families.schema)])];
  const picker = select({ "aria-label": `${schema.title}: how it is known`, onchange: change }, options, first);
  const group = h("div.parameters", { role: "group", "aria-label": schema.title });
  const element = labelled(schema, number);
  element.classList.add("uncertain");
  number.element.after(group, picker);

  /** The usual fields of the chosen kind, and any other of its fields that came filled in. */
  function names() {
    const { usual = [], others = [] } = distribution["x-fields"][picker.value] ?? {};
    return [...usual, ...(picker.value === first ? others.filter((name) => value[name] != null) : [])];
  }

  function show() {
    number.element.hidden = Boolean(picker.value);
    group.hidden = !picker.value;
    fill(
      group,
      names().map((name) => {
        const input = controls.get(name).element;
        input.dataset.label = `${schema.title}, ${titles.get(name).toLowerCase()}`;
        return field(titles.get(name), input);
      }),
    );
  }

  /** A number that was typed becomes the distribution's centre. */
  function change() {
    const centre = controls.get(names().find((name) => name === "likely" || name === "mean"));
    if (centre && !centre.element.value) centre.paste(number.element.value);
    show();
  }

  function read(path) {
    const [used, unused] = picker.value ? [picker, number.element] : [number.element, picker];
    delete unused.dataset.path;
    Object.assign(used.dataset, { path, label: schema.title });
    if (!picker.value) return number.read(path);
    const given = Object.fromEntries(names().map((name) => [name, controls.get(name).read(`${path}.${name}`)]));
    const isImplied = picker.value === first && !value.distribution && familyOf(given) === first;
    return { distribution: isImplied ? undefined : picker.value, ...given };
  }

  show();
  return { element, read };
}
