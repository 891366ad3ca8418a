// Rows of what must, or must not, be done.
import { button, field, h, numberInput, select } from "../dom.js";

const RULES = [
  ["must_do_in", "Must be renewed in"],
  ["must_do_by", "Must be renewed by"],
  ["not_in", "Must not be renewed in"],
  ["must_not_do", "Must never be renewed"],
];

const asRows = ({ asset, component, ...demand }) =>
  RULES.flatMap(([rule]) => [demand[rule] || []].flat().map((period) => ({ asset, component, rule, period })));

export function demandRows(earlier = []) {
  const [body, rows] = [h("div.stack"), new Set()];
  function add(given = {}) {
    const asset = h("input", { required: true, value: given.asset });
    const component = h("input", { value: given.component, placeholder: "All" });
    const period = numberInput({ min: 1, step: 1, required: true, value: Number(given.period ?? 1) });
    const rule = select({}, RULES, given.rule);
    const sync = () => {
      period.disabled = rule.value === "must_not_do";
    };
    rule.addEventListener("change", sync);
    sync();
    const row = { asset, component, rule, period };
    const drop = () => {
      rows.delete(row);
      element.remove();
    };
    const fields = [
      field("Asset", asset),
      field("Component", component),
      field("Demand", rule),
      field("Period", period),
    ];
    const element = h("div.filters", fields, h("div.row", button("Remove", drop, "plain")));
    rows.add(row);
    body.append(element);
    return asset;
  }
  for (const given of earlier.flatMap(asRows)) add(given);

  function read() {
    const demands = new Map();
    for (const row of rows) {
      const subject = { asset: row.asset.value.trim(), component: row.component.value.trim() || null };
      const [key, rule, period] = [JSON.stringify(subject), row.rule.value, Number(row.period.value)];
      if (!demands.has(key))
        Object.assign(row.asset.dataset, { path: `demands[${demands.size}]`, label: `The demand on ${subject.asset}` });
      else delete row.asset.dataset.path;
      const demand = demands.get(key) ?? { ...subject, not_in: [] };
      if (rule === "not_in") demand.not_in.push(period);
      else if (demand[rule]) throw new Error(`${subject.asset} has the same kind of demand twice. Keep one.`);
      else demand[rule] = rule === "must_not_do" || period;
      demands.set(key, demand);
    }
    return [...demands.values()];
  }
  return {
    element: h(
      "div.stack",
      body,
      h(
        "div.row",
        button("Add a demand", () => add().focus(), "repeats"),
      ),
    ),
    read,
  };
}
