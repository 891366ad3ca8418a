// The treatments of a budget plan: what each costs, what it does, and when it applies.
import { field, h, numberIn, numberInput, select } from "../dom.js";
import { groupName, withCurrency } from "../format.js";
import { bandChoice, entries, fold, offer, textIn } from "./rows.js";

export const FILTER_HELP = "Such as: MATERIAL = CI or DI; DIAMETER > 300";

const KINDS = [
  ["replaces", "Replaces the asset"],
  ["restores", "Lines or rehabilitates it"],
];
/** @type {[key: string, label: string, help?: string, limits?: object][]} */
const EFFECTS = [
  ["years_younger", "Years taken off its age"],
  ["failure_factor", "Failure rate multiplied by", "0.3 leaves 30% of it.", { max: 1 }],
  ["restores_to", "Condition restored to", "A reading, in its own unit.", { min: null }],
  ["improves_by", "Or condition improved by"],
];
const BOUNDS = [
  ["min_age_years", "From an age of (years)", 0],
  ["max_age_years", "Up to an age of (years)", 0],
  ["min_reading", "From a reading of", null],
  ["max_reading", "Up to a reading of", null],
];

function costFields(entry, unit, placeholder) {
  const [fixed, rate] = ["fixed_cost", "cost_per_size"].map((key) =>
    numberInput({ "data-key": key, value: entry[key], placeholder }),
  );
  return {
    fields: [
      field(withCurrency("Fixed cost"), fixed, "Once for a project. With no cost by size, it is for each asset."),
      field(withCurrency(`Cost per ${unit ?? "unit of size"}`), rate, "On top of the fixed cost."),
    ],
    read: () => ({ fixed_cost: numberIn(fixed), cost_per_size: numberIn(rate) }),
  };
}

function rateEntry(rate, unit) {
  const filter = h("input", { "data-key": "applies_to", required: true, value: rate.applies_to });
  const costs = costFields(rate, unit, "The usual");
  return {
    content: h("div.fields.four", field("For assets with", filter, FILTER_HELP), costs.fields),
    read: () => ({ applies_to: textIn(filter), ...costs.read() }),
  };
}

function attributesIn(input) {
  const pairs = (textIn(input) ?? "").split(";").filter((pair) => pair.trim());
  return Object.fromEntries(
    pairs.map((pair) => {
      const [, name, value] = pair.match(/^\s*([^=]*[^=\s])\s*=\s*(.*\S)\s*$/) ?? [];
      if (!name) throw new Error(`${input.dataset.label}: write the attribute and its value, as in MATERIAL = PVC.`);
      return [name, value];
    }),
  );
}

function effectFields(treatment) {
  const isPartial = EFFECTS.some(([key]) => treatment[key] != null);
  const kind = select({}, KINDS, isPartial ? "restores" : "replaces");
  const pairs = Object.entries(treatment.made_of ?? {}).map((pair) => pair.join(" = "));
  const madeOf = h("input", { "data-key": "made_of", value: pairs.join("; "), placeholder: "The same as before" });
  const inputs = EFFECTS.map(([key, , , limits]) => numberInput({ "data-key": key, value: treatment[key], ...limits }));
  const fields = [
    field("What it does", kind),
    field("Made of", madeOf, "Such as: MATERIAL = PVC"),
    EFFECTS.map(([, label, help], index) => field(label, inputs[index], help)),
  ];
  function sync() {
    offer(madeOf, kind.value === "replaces");
    for (const input of inputs) offer(input, kind.value === "restores");
  }
  kind.addEventListener("change", sync);
  sync();
  function read(name) {
    if (kind.value === "replaces") return { made_of: attributesIn(madeOf) };
    if (inputs.every((input) => !input.value))
      throw new Error(`${name}: say what it does to the asset's age, failure rate or condition.`);
    return Object.fromEntries(inputs.map((input) => [input.dataset.key, numberIn(input)]));
  }
  return { fields, read };
}

function applicability(applies = {}) {
  const inputs = BOUNDS.map(([key, , min]) => numberInput({ "data-key": `applies.${key}`, min, value: applies[key] }));
  const filter = h("input", { "data-key": "applies.assets", value: applies.assets });
  const bands = bandChoice("Only in these health bands:", applies.health);
  const fields = [
    BOUNDS.map(([, label], index) => field(label, inputs[index])),
    field("Only assets with", filter, FILTER_HELP),
  ];
  const isSet = Object.values(applies)
    .flat()
    .some((value) => value != null);
  return {
    element: fold("When it applies", isSet, h("div.fields.four", fields), bands.element),
    read: () => ({
      ...Object.fromEntries(BOUNDS.map(([key], index) => [key, numberIn(inputs[index])])),
      health: bands.read(),
      assets: textIn(filter),
    }),
  };
}

/** Every class, and each group of a class that has components. One that the plan has lost stays on offer. */
function groupChoice(groups, treatment) {
  const keyOf = (group) => JSON.stringify([group.class ?? null, group.component ?? null]);
  const all = [...groups.flatMap((group) => [{ class: group.class }, group]), treatment];
  const named = new Map(all.map((own) => [keyOf(own), groupName({ ...own, class: own.class ?? "Every class" })]));
  named.set(keyOf({}), "Every class");
  const options = [...named].toSorted(([, a], [, b]) => a.localeCompare(b));
  return select({ "data-key": "class" }, options, keyOf(treatment));
}

/** `unit` is that of the assets' sizes. */
export function treatmentEntries(earlier, groups, unit) {
  return entries("Treatment", earlier, (treatment) => {
    const name = h("input", { "data-key": "name", required: true, maxlength: 100, value: treatment.name });
    const group = groupChoice(groups, treatment);
    const [costs, effect] = [costFields(treatment, unit, "Both blank: the plan's"), effectFields(treatment)];
    const applies = applicability(treatment.applies);
    const rates = entries("Rate", treatment.rates, (rate) => rateEntry(rate, unit));
    function read(path) {
      const [assetClass, component] = JSON.parse(group.value);
      return {
        name: textIn(name),
        class: assetClass,
        component,
        ...costs.read(),
        ...effect.read(name.value),
        applies: applies.read(),
        rates: rates.read(`${path}.rates`),
      };
    }
    const content = [
      h("div.fields.four", field("Name", name), field("For", group), costs.fields, effect.fields),
      applies.element,
      fold("Other costs for some assets", treatment.rates?.length, rates.element),
    ];
    return { content, read };
  });
}
