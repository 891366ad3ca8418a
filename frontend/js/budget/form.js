import { field, fill, form, h, numberIn, numberInput, select, table } from "../dom.js";
import { DAYS_A_YEAR, groupName, money, sum, withCurrency } from "../format.js";
import { sameGroup } from "../parts/decision.js";
import { periodFields } from "../parts/periods.js";
import { demandRows } from "./demands.js";

const SHUTDOWNS = [
  ["", "Nothing"],
  ["asset", "One asset's components"],
  ["parent", "Assets with one parent"],
  ["site", "A whole site"],
];

const SUCCESSORS = [
  ["same", "Like the one replaced"],
  ["newest", "Like its group's newest"],
];

const fold = (title, open, ...content) =>
  h("details.minor", { open: Boolean(open) }, h("summary", title), h("div.stack", content));

/** A limit that is the same in every period, but for those that are given their own. */
function limit(earlier, label, required) {
  const [commonest] = [...Map.groupBy(earlier ?? [], Number).values()].toSorted((a, b) => b.length - a.length)[0] ?? [];
  const usual = numberInput({ required, value: commonest });
  const own = Array.from({ length: 60 }, (_, n) =>
    numberInput({
      "aria-label": `${label} in period ${n + 1}`,
      placeholder: "The usual",
      value: earlier?.[n] !== commonest && earlier[n],
    }),
  );
  function read(count) {
    const values = own.slice(0, count).map((input) => numberIn(input) ?? numberIn(usual));
    if (values.every((value) => value == null)) return null;
    if (values.includes(null)) throw new Error(`${label}: give a usual amount, or one for every period.`);
    return values;
  }
  return { usual, own, read, varies: earlier?.some((each) => each !== earlier[0]) };
}

/** `decisions` are those on groups. `earlier` is the last request, and `start(request, place)` is called with the new one. */
export function budgetForm({ plan, sites, decisions }, earlier, start) {
  const renewed = plan.groups.filter((group) => group.appraisal.renewal_spend);
  const isQuick = renewed.some((group) => group.advice.interval_days < 3 * DAYS_A_YEAR);
  const periods = periodFields(
    earlier.period_days ?? DAYS_A_YEAR / (isQuick ? 4 : 1),
    earlier.budgets?.length ?? (isQuick ? 8 : 10),
  );
  const [budget, crew] = [limit(earlier.budgets, "Budget", true), limit(earlier.crew_hours, "Crew hours", false)];
  budget.usual.dataset.path = "budgets";
  crew.usual.dataset.path = "crew_hours";
  const [need, varied] = [h("span"), h("div")];
  function sync() {
    const rate = sum(renewed, (group) => group.appraisal.renewal_spend) / DAYS_A_YEAR;
    need.textContent = `For planned renewals.${rate ? ` The advice takes up to ${money(rate * periods.days())} in the long run.` : ""}`;
    const columns = [
      { title: "Period", cell: (n) => n + 1 },
      { title: withCurrency("Budget"), cell: (n) => budget.own[n] },
      { title: "Crew hours", cell: (n) => crew.own[n] },
    ];
    fill(varied, table(columns, [...budget.own.keys()].slice(0, periods.count())));
  }
  for (const element of periods.elements) element.addEventListener("input", sync);
  sync();

  const isDecided = (group) => decisions.some((each) => each.interval_days && sameGroup(each, group));
  const timed = plan.groups.filter((group) => group.appraisal.renewal_spend || isDecided(group));
  const hours = timed.map((group) => [
    group,
    numberInput({ placeholder: "The usual", value: earlier.hours?.find((each) => sameGroup(each, group))?.hours }),
  ]);
  const demands = demandRows(earlier.demands);
  const named = (name, attributes) =>
    numberInput({ name, value: earlier[name] || null, placeholder: "0", ...attributes });
  const fields = [
    h(
      "div.fields.four",
      periods.elements,
      field(withCurrency("Budget a period"), budget.usual, need),
      field("Crew hours a period", crew.usual, "Blank: no limit."),
    ),
    fold("Other limits in some periods", budget.varies || crew.varies, varied),
    fold(
      "Hours that a renewal takes",
      earlier.crew_hours,
      h(
        "div.fields.four",
        field("Usual hours", named("hours_per_renewal")),
        hours.map(([group, input]) => field(groupName(group), input)),
      ),
    ),
    fold(
      "Shutdowns that share a set-up",
      earlier.shutdown_by,
      h(
        "div.fields.four",
        field(
          "Shared by",
          select({ name: "shutdown_by" }, SHUTDOWNS, earlier.shutdown_by),
          "Paid once in each period with work there.",
        ),
        field(withCurrency("Set-up cost"), named("setup_cost"), "On top of the renewals' own."),
        field("Set-up hours", named("setup_hours")),
      ),
    ),
    fold("Must do, and must not do", earlier.demands?.length, demands.element),
    fold(
      "More options",
      earlier.site || earlier.renewed_as === "newest",
      h(
        "div.fields.four",
        field("Site", select({ name: "site" }, [["", "All"], ...sites.map((site) => [site, site])], earlier.site)),
        field(
          "A new unit is",
          select({ name: "renewed_as" }, SUCCESSORS, earlier.renewed_as),
          "For repaired assets, such as pipes.",
        ),
        field(
          "Discount (% a year)",
          named("discount", {
            "data-path": "yearly_discount",
            max: 50,
            value: Number((100 * (earlier.yearly_discount ?? 0.05)).toFixed(4)),
          }),
          "How much less a cost counts a year later.",
        ),
        field(
          "Longest search (seconds)",
          named("time_limit", { min: 1, max: 60, required: true, value: earlier.time_limit ?? 10 }),
        ),
        field(
          "Keep to decisions",
          h("input", { type: "checkbox", name: "follow", checked: earlier.follow_decisions ?? true }),
          "Decided intervals and dates. Otherwise it goes by the advice.",
        ),
      ),
    ),
  ];
  return form(fields, "Make the budget plan", (values, outcome) =>
    start(
      {
        plan: plan.id,
        period_days: periods.days(),
        budgets: budget.read(periods.count()),
        crew_hours: crew.read(periods.count()),
        hours: hours
          .filter(([, input]) => input.value)
          .map(([group, input]) => ({ class: group.class, component: group.component, hours: numberIn(input) })),
        ...Object.fromEntries(
          ["hours_per_renewal", "setup_cost", "setup_hours", "time_limit"].map((name) => [name, Number(values[name])]),
        ),
        shutdown_by: values.shutdown_by || null,
        site: values.site || null,
        renewed_as: values.renewed_as,
        yearly_discount: Number(values.discount) / 100,
        follow_decisions: Boolean(values.follow),
        demands: demands.read(),
      },
      outcome,
    ),
  );
}
