// What a renewal costs by an asset's size: the price, and a small, a typical and a large job at it.

import { card, field, fill, form, h, numberIn, numberInput, table } from "../dom.js";
import { counted, money, NOTHING, sentenceCase, withCurrency } from "../format.js";
import { withUnit } from "../parts/health.js";
import { assetLink } from "../parts/plan.js";
import { bearsOnAdvice, saveAndReplan } from "./editing.js";

/** @param {GroupDetail} group */
function priceInWords({ costs: { by_size: sizes, preventive_cost: cost }, positions }) {
  const all = `${counted(positions, "position")}, of ${withUnit(sizes.total_size, sizes.unit)} in all`;
  if (sizes.total_cost == null) return `The cost of a renewal is not known. There are ${all}.`;
  const perSize = `${money(sizes.rate, { exact: true })} for each ${sizes.unit ?? "unit of size"}`;
  const forMeanSize = `${money(cost.amount, { exact: true })} stands for the mean size, ${withUnit(sizes.mean_size, sizes.unit)}`;
  const price = sizes.is_given
    ? `A renewal costs ${money(sizes.fixed, { exact: true })}, plus ${perSize}${sizes.varies ? ", on average" : ""}.`
    : `No rate is given, so ${forMeanSize}. ${sizes.rate ? `That is ${perSize}.` : "Its size changes no asset's cost."}`;
  return `${price} To renew all ${all}, would cost ${money(sizes.total_cost)}.`;
}

/** `typed(size)` is the cost at the price in the form, where that has been changed. */
function jobsTable(plan, sizes, typed) {
  const columns = [
    { title: "Job", cell: (job) => sentenceCase(job.job) },
    { title: "Such as", cell: (job) => h("a", { href: assetLink(job.asset, plan) }, job.asset) },
    { title: "Size", number: true, cell: (job) => withUnit(job.size, sizes.unit) },
    { title: "Cost in this plan", number: true, cell: (job) => money(job.cost) },
    typed && { title: "As typed", number: true, cell: (job) => h("strong", typed(job.size) ?? NOTHING) },
  ];
  return table(columns, sizes.jobs);
}

function priceForm(editing, showTyped) {
  const { row, group } = editing;
  const { by_size: sizes, preventive_cost: cost } = group.costs;
  const added = cost?.added ?? 0;
  const exact = (amount) => amount && Number(amount.toFixed(6));
  // With no row of its own, a component has its class's price.
  const inherited = sizes.is_given && !sizes.varies;
  const stated = sizes.is_given || !cost || cost.estimated ? null : cost.amount - added;
  const fixed = numberInput({ value: row?.preventive_cost ?? exact(inherited ? sizes.fixed - added : stated) });
  const rate = numberInput({ value: row?.preventive_cost_per_size ?? (inherited ? exact(sizes.rate) : null) });
  const unit = h("input", { value: sizes.unit, maxlength: 200, placeholder: "m" });
  [fixed, rate].forEach(bearsOnAdvice);
  const isChanged = (input) => input.value !== input.defaultValue;
  const oninput = () => {
    const isShown = [fixed, rate].some(isChanged) && numberIn(rate) != null && !sizes.varies;
    showTyped(isShown && ((size) => money(numberIn(fixed) + added + numberIn(rate) * size)));
  };
  const save = (_, outcome) => {
    const price = { preventive_cost: numberIn(fixed), preventive_cost_per_size: numberIn(rate) };
    const changes = {
      ...([fixed, rate].some(isChanged) && price),
      ...(isChanged(unit) && { size_unit: unit.value.trim() || null }),
    };
    return saveAndReplan(editing, changes, outcome);
  };
  const fields = h(
    "div.fields",
    { oninput },
    field(withCurrency("Fixed part"), fixed, "With no rate, the whole cost for the mean size."),
    field(withCurrency("Rate for each unit of size"), rate),
    field("Unit of size", unit, "That of the register's sizes. Nothing is converted."),
  );
  const byAttribute = h(
    "p.quiet",
    sizes.varies
      ? "Rows for some of its assets stand before these figures. Change them"
      : "To vary it by diameter or material, add rows with “applies to”",
    " among the ",
    h("a", { href: "/records?kind=costs" }, "costs"),
    ".",
  );
  return form([fields, byAttribute], "Save the price", save);
}

/**
 * @param {Plan} plan
 * @param {GroupDetail} group
 */
export function sizesCard(plan, group, editing) {
  const sizes = group.costs.by_size;
  if (!sizes) return null;
  const jobs = h("div", jobsTable(plan, sizes));
  return card(
    "Cost by size",
    h("p", priceInWords(group)),
    jobs,
    editing && priceForm(editing, (typed) => fill(jobs, jobsTable(plan, sizes, typed))),
  );
}
