// The form with a site's ladder, set-up costs and crews.
import { field, form, h, numberIn, numberInput, select } from "../dom.js";
import { counted, withCurrency } from "../format.js";

const USUAL = {
  classes: [],
  ladder: { weeks: [1], months: [1, 3, 6, 12], meter: [250, 500, 1000] },
  setup_cost: 0,
  stop_cost: 0,
  tolerance_percent: 10,
  catch_up_weeks: 13,
  capacity: {},
  fixed: [],
};

function numbersIn(input, label) {
  // In "250, 500, 1,000" the last comma is a thousands mark.
  const words = input.value.replace(/(?<![\d,])([1-9]\d?),(000|500)(?!\d)/g, "$1$2").split(/[\s,;]+/);
  const wrong = words.find((word) => word && !(Number(word) > 0));
  if (wrong) throw new Error(`${label}: "${wrong}" is not a number above 0. Give numbers with commas between them.`);
  return words.filter(Boolean).map(Number);
}

/**
 * @param {Plan} plan
 * @param {Api<"ProgrammeView"> | null} earlier
 */
export function settingsForm(plan, earlier, review) {
  const asked = earlier?.request ?? USUAL;
  const rungs = Object.entries({ weeks: "Weeks", months: "Months", meter: "On the meter" }).map(([name, label]) => ({
    name,
    label,
    input: h("input", { name, value: asked.ladder[name].join(", ") }),
  }));
  const number = (name, limits) => numberInput({ name, value: asked[name], required: true, ...limits });
  const amounts = {
    setup_cost: number("setup_cost", { required: false }),
    stop_cost: number("stop_cost", { required: false }),
    tolerance_percent: number("tolerance_percent", { max: 50 }),
    catch_up_weeks: number("catch_up_weeks", { min: 1, max: 52, step: 1 }),
  };
  const trades = new Set([
    ...(earlier?.summary.workload.map((each) => each.trade) ?? []),
    ...Object.keys(asked.capacity),
  ]);
  const crews = [...trades].map((trade) => ({ trade, input: numberInput({ value: asked.capacity[trade] }) }));
  const classes = [...new Set(plan.groups.map((group) => group.class))].map((name) => [JSON.stringify([name]), name]);
  const several = asked.classes.length > 1 ? [[JSON.stringify(asked.classes), asked.classes.join(", ")]] : [];
  const scope = select({}, [["[]", "The whole plant"], ...several, ...classes], JSON.stringify(asked.classes));
  const keepsChoices = h("input", { type: "checkbox", checked: true });

  const children = [
    h("h3", "Your ladder of intervals"),
    h("p.quiet", "New intervals are taken from it, or are whole multiples of its longest."),
    h(
      "div.fields",
      rungs.map(({ label, input }) => field(label, input)),
    ),
    h("h3", "Packages and levelling"),
    h(
      "div.fields",
      field(withCurrency("Set-up cost"), amounts.setup_cost, "Of each visit by a trade, beyond the tasks' own costs."),
      field(withCurrency("Stop cost"), amounts.stop_cost, "Of each stop of an asset or a route, which trades share."),
      field("Tolerance (%)", amounts.tolerance_percent, "How early or late a task may be. No limit is ever passed."),
      field(
        "Catch up within (weeks)",
        amounts.catch_up_weeks,
        "For overdue work, where a trade has no capacity given.",
      ),
      field("Review", scope),
    ),
    crews.length > 0 && [
      h("h3", "Hours a week for these tasks"),
      h(
        "div.fields",
        crews.map(({ trade, input }) => field(trade, input, "Blank: not known.")),
      ),
    ],
    asked.fixed.length > 0 && h("label.row", keepsChoices, `Keep your ${counted(asked.fixed.length, "own choice")}`),
  ];
  return form(children, "Review the tasks", (_, outcome) =>
    review(outcome, {
      classes: JSON.parse(scope.value),
      ladder: Object.fromEntries(rungs.map(({ name, label, input }) => [name, numbersIn(input, label)])),
      ...Object.fromEntries(Object.entries(amounts).map(([name, input]) => [name, numberIn(input) ?? 0])),
      capacity: Object.fromEntries(
        crews.filter(({ input }) => input.value).map(({ trade, input }) => [trade, numberIn(input)]),
      ),
      fixed: keepsChoices.checked ? asked.fixed : [],
    }),
  );
}
