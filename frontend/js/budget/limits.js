// Targets, budgets by branch, and work that must or must never be done.
import { field, fill, h, numberIn, numberInput, select } from "../dom.js";
import { withCurrency } from "../format.js";
import { bandChoice, entries, fold, limitByPeriod, offer, percentOf, textIn } from "./rows.js";
import { FILTER_HELP } from "./treatments.js";

export const MEASURES = {
  poor_share: "Assets in poor condition (%)",
  poor_share_by_size: "Size in poor condition (%)",
  failures: "Failures in a period",
  failure_rate: "Failures a year, for a size",
  risk: "Cost of failures in a period",
};
export const isShare = (measure) => measure.startsWith("poor_share");

const SUBJECTS = [
  ["project", "A project"],
  ["asset", "An asset's project"],
  ["assets", "Assets by attribute or health"],
];
const RULES = [
  ["end", "Must be done"],
  ["period", "Must be done in a period"],
  ["by_period", "Must be done by a period"],
  ["never", "Must never be done"],
];

const periodInput = (key, attributes) => numberInput({ "data-key": key, min: 1, max: 60, step: 1, ...attributes });

/** `unit` is that of the assets' sizes. */
export function targetEntries(earlier, unit) {
  return entries("Target", earlier, (target) => {
    const measure = select({ "data-key": "measure" }, Object.entries(MEASURES), target.measure);
    const most = isShare(measure.value) ? percentOf(target.at_most) : target.at_most;
    const limit = numberInput({ "data-key": "at_most", required: true, value: most });
    const size = numberInput({ "data-key": "per_size", required: true, value: target.per_size });
    const from = periodInput("from_period", { required: true, value: target.from_period ?? 1 });
    const to = periodInput("to_period", { value: target.to_period, placeholder: "The last" });
    const content = h(
      "div.fields.four",
      field("Measure", measure),
      field("At most", limit),
      field(`For a size of${unit ? ` (${unit})` : ""}`, size, unit === "m" && "100000 is 100 km."),
      field("From period", from),
      field("To period", to),
    );
    function sync() {
      offer(size, measure.value === "failure_rate");
      limit.max = isShare(measure.value) ? 100 : "";
    }
    measure.addEventListener("change", sync);
    sync();
    const read = () => ({
      measure: measure.value,
      at_most: numberIn(limit) / (isShare(measure.value) ? 100 : 1),
      per_size: size.disabled ? 1 : numberIn(size),
      from_period: numberIn(from),
      to_period: numberIn(to),
    });
    return { content, read };
  });
}

/** `periodCount()` gives the number of periods. */
export function branchEntries(earlier, periodCount) {
  return entries("Branch budget", earlier, (entry) => {
    const branch = h("input", { "data-key": "branch", required: true, value: entry.branch });
    const budget = limitByPeriod(entry.budgets, "The branch's budget");
    Object.assign(budget.usual, { required: true }).dataset.key = "budgets";
    const inputs = h("div.fields.four");
    const varied = fold("Another amount in some periods", budget.varies, inputs);
    const draw = () =>
      fill(
        inputs,
        budget.own.slice(0, periodCount()).map((input, index) => field(`Period ${index + 1}`, input)),
      );
    varied.addEventListener("toggle", draw);
    const fields = [
      field("Branch", branch, "A site, a location or an asset in the tree."),
      field(withCurrency("At most, each period"), budget.usual, "It counts towards the whole budget."),
    ];
    return {
      content: [h("div.fields.four", fields), varied],
      read: () => ({ branch: textIn(branch), budgets: budget.read(periodCount()) }),
    };
  });
}

function ruleOf(pin) {
  if (pin.never) return "never";
  return ["period", "by_period"].find((key) => pin[key]) ?? "end";
}

export function pinEntries(earlier) {
  return entries("Pin", earlier, (pin) => {
    const kind = pin.assets || pin.health?.length ? "assets" : pin.asset ? "asset" : "project";
    const subject = select({}, SUBJECTS, kind);
    const name = h("input", { "data-key": "project", required: true, value: pin.project ?? pin.asset });
    const filter = h("input", { "data-key": "assets", value: pin.assets });
    const bands = bandChoice("In these health bands today:", pin.health);
    const treatment = h("input", { "data-key": "treatment", value: pin.treatment, placeholder: "Any" });
    const rule = select({}, RULES, ruleOf(pin));
    const period = periodInput("period", { required: true, value: pin.period ?? pin.by_period ?? 1 });
    const fields = h(
      "div.fields.four",
      field("Work on", subject),
      field("Its name", name),
      field("Assets with", filter, FILTER_HELP),
      field("Treatment", treatment),
      field("Rule", rule),
      field("Period", period),
    );
    function sync() {
      const isSet = subject.value === "assets";
      offer(name, !isSet);
      offer(filter, isSet);
      offer(period, rule.value.endsWith("period"));
      bands.element.hidden = !isSet;
      name.dataset.key = subject.value;
    }
    fields.addEventListener("change", sync);
    sync();
    const part = () =>
      subject.value === "asset" && { component: pin.component, component_position: pin.component_position };
    const read = () => ({
      ...(name.disabled
        ? { assets: textIn(filter), health: bands.read() }
        : { [subject.value]: textIn(name), ...part() }),
      treatment: textIn(treatment),
      ...(!period.disabled && { [rule.value]: numberIn(period) }),
      never: rule.value === "never",
    });
    return { content: [fields, bands.element], read };
  });
}
