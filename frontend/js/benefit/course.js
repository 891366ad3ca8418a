// The course of a benefit, of the whole programme or of one group: its figures, its account and its months.
import { card, h, table, terms } from "../dom.js";
import { counted, day, expected, figure, money, NOTHING } from "../format.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { rangeOf } from "../parts/forecast.js";
import { ADHERENCE, occasions, savingRange } from "./words.js";

const ALLOWANCES = {
  return_to_normal: ["Return to normal", "The prediction had learnt a bad spell before approval as usual."],
  plant_wide_fall: ["Fall across the plant", "Assets whose tasks did not change failed less too."],
  unexplained_fall: ["Unexplained fall", "Fewer failures than the new intervals can explain."],
  life_used_up: ["Life used up", "Renewals put off are still to be paid for. Those brought forward are credited."],
};
const PREDICTIONS =
  "The predictions were frozen on approval, and the old programme is as it was really carried out. Costs are at that " +
  "day's prices. Ranges are at 90%.";

/** @typedef {Api<"BenefitSummary"> | Api<"GroupBenefit">} Course */

/** @param {Course} benefit */
export function figures({ account, adherence, months, months_followed: followed, positions }) {
  const last = months[followed - 1];
  const against = (title, { actual, old, new: approved }, format, predicted = format) => [
    title,
    format(actual),
    [
      h("div", "As predicted, by programme"),
      h("div", `Old: ${predicted(old.mean)} (${rangeOf(old, format)})`),
      h("div", `New: ${predicted(approved.mean)} (${rangeOf(approved, format)})`),
    ],
  ];
  return terms("figures", [
    account && ["Saving so far", money(account.saving.estimate), `90% range ${savingRange(account.saving)}`],
    last && against("Failures", last.failures_so_far, figure, expected),
    last?.cost_so_far.old.high > 0 && against("Cost", last.cost_so_far, money),
    ["New intervals", ADHERENCE[adherence.status][1], occasions(adherence)],
    ["Followed for", counted(followed, "month"), positions > 0 && `on ${counted(positions, "changed position")}`],
  ]);
}

/** @param {Api<"SavingAccount">} account */
function accountCard(account) {
  const taken = (amount) => (Math.round(amount) ? `${amount > 0 ? "−" : "+"}${money(Math.abs(amount))}` : NOTHING);
  const rows = [
    ["Predicted under the old programme", null, money(account.old_cost)],
    ["Actual cost", null, taken(account.actual_cost)],
    [h("strong", "Apparent saving"), null, h("strong", money(account.apparent))],
    ...Object.entries(ALLOWANCES).map(([name, [title, why]]) => [title, why, taken(account[name])]),
    [h("strong", "Saving that is counted"), null, h("strong", money(account.saving.estimate))],
  ];
  const columns = [
    { title: "Since approval", cell: ([title, why]) => [title, why && h("small", why)] },
    { title: "Amount", number: true, cell: (row) => row[2] },
  ];
  return card("How the saving is counted", table(columns, rows));
}

/** @param {Course} benefit */
function monthsCard({ months, months_followed: followed }, exports) {
  const amount = (title, name, format, predicted = format) => [
    { title, number: true, cell: (month) => h("strong", format(month[name].actual)) },
    ...["old", "new"].map((side) => ({
      title: `${title}, ${side}`,
      number: true,
      cell: (month) => [predicted(month[name][side].mean), h("small", rangeOf(month[name][side], format))],
    })),
  ];
  const columns = [
    { title: "Month ending", cell: (month) => day(month.end) },
    ...amount("Failures", "failures", figure, expected),
    ...amount("Planned jobs", "planned_jobs", figure, expected),
    ...amount("Cost", "cost", money),
  ];
  const shown = followed > 0 && table(columns, months.slice(0, followed).reverse());
  return h("details.fold", h("summary", "Month by month, as a table"), h("div.stack", shown, exports));
}

/**
 * `subject` has the programme's id, and the group's number if it is for one.
 * @param {Course} benefit
 */
export function course(benefit, charts, { programme, group }) {
  if (!benefit.months.length) return null;
  const drawn = charts.map((each) => chart(each, null, "low"));
  const saving = benefit.account && h("div.columns.wide", accountCard(benefit.account), chart(charts[0]));
  return [
    saving,
    h("p.quiet", PREDICTIONS),
    h("div.columns.wide", drawn.slice(saving ? 1 : 0)),
    monthsCard(benefit, downloads("Export the months", `/programmes/${programme}/benefit/export`, { group })),
  ];
}
