import { scope } from "../api.js";
import { field, fill, form, h, numberIn, numberInput, select, table } from "../dom.js";
import { DAYS_A_YEAR, groupName, money, sum, withCurrency } from "../format.js";
import { sameGroup } from "../parts/decision.js";
import { periodFields } from "../parts/periods.js";
import { OBJECTIVES } from "../scenarios/totals.js";
import { demandRows } from "./demands.js";
import { branchEntries, pinEntries, targetEntries } from "./limits.js";
import { fold, limitByPeriod, percentOf, textIn } from "./rows.js";
import { treatmentEntries } from "./treatments.js";
import { typicalJobs } from "./typical-jobs.js";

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

const tick = (name, checked) => h("input", { type: "checkbox", name, checked });

function projectFields(rule, preview) {
  const known = new Map([
    ["", "Each asset on its own"],
    ["parent", "Its parent in the tree"],
    ["site", "Its site"],
  ]);
  for (const name of [...(preview?.attributes ?? []), rule?.by ?? ""]) if (!known.has(name)) known.set(name, name);
  const by = select({ "data-path": "projects.by" }, [...known], rule?.by ?? "");
  const least = numberInput({ "data-path": "projects.least_size", value: rule?.least_size || null, placeholder: "0" });
  const unit = preview?.size_unit ? ` (${preview.size_unit})` : "";
  const fields = [
    field("A project is", by, "Assets with the same value are treated together, and share the fixed cost."),
    field(`Least size of a job${unit}`, least, "A smaller one is not chosen."),
  ];
  return {
    element: fold("Projects", rule?.by || rule?.least_size, h("div.fields.four", fields)),
    read: () => ({ by: textIn(by), least_size: numberIn(least) ?? 0 }),
  };
}

/**
 * `decisions` are those on groups, `approved` is the approved scenario, and `preview` tells of the plan's own jobs.
 * `earlier` is the last request, and `start(request, place)` is called with the new one.
 */
export function budgetForm({ plan, sites, decisions, approved, preview }, earlier, start) {
  const unit = preview?.size_unit;
  const renewed = plan.groups.filter((group) => group.appraisal.renewal_spend);
  const isQuick = renewed.some((group) => group.advice.interval_days < 3 * DAYS_A_YEAR);
  const periods = periodFields(
    earlier.period_days ?? DAYS_A_YEAR / (isQuick ? 4 : 1),
    earlier.budgets?.length || earlier.periods || (isQuick ? 8 : 10),
  );
  const [budget, crew] = [limitByPeriod(earlier.budgets, "Budget"), limitByPeriod(earlier.crew_hours, "Crew hours")];
  budget.usual.dataset.path = "budgets";
  crew.usual.dataset.path = "crew_hours";
  const [need, varied] = [h("span"), h("div")];
  const aims = Object.entries(OBJECTIVES).map(([name, { label }]) => [name, label]);
  const objective = select({ name: "objective" }, aims, earlier.objective);
  const targets = targetEntries(earlier.targets, unit);
  const targetFold = fold("Targets", earlier.targets?.length, targets.element);
  function sync() {
    budget.usual.required = objective.value !== "spend";
    budget.usual.placeholder = budget.usual.required ? "" : "No limit";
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
  objective.addEventListener("change", () => {
    sync();
    if (objective.value !== "spend") return;
    targetFold.open = true;
    if (!targets.count()) targets.add();
  });
  sync();

  const isDecided = (group) => decisions.some((each) => each.interval_days && sameGroup(each, group));
  const timed = plan.groups.filter((group) => group.appraisal.renewal_spend || isDecided(group));
  const hours = timed.map((group) => [
    group,
    numberInput({ placeholder: "The usual", value: earlier.hours?.find((each) => sameGroup(each, group))?.hours }),
  ]);
  const demands = demandRows(earlier.demands);
  const treatments = treatmentEntries(earlier.treatments, plan.groups, unit);
  const projects = projectFields(earlier.projects, preview);
  const [branches, pins] = [branchEntries(earlier.branch_budgets, periods.count), pinEntries(earlier.pins)];
  const site = select({ name: "site" }, [["", "All"], ...sites.map((name) => [name, name])], earlier.site);
  const parts = [...new Set([scope.branch, earlier.branch ?? null])].map((name) => [
    name ?? "",
    name ?? "The whole plant",
  ]);
  const branch = select({ name: "branch" }, parts, scope.branch ?? earlier.branch ?? "");
  const typical = typicalJobs(preview);
  const terms = () => ({
    plan: plan.id,
    branch: branch.value || null,
    site: site.value || null,
    treatments: treatments.read("treatments"),
    projects: projects.read(),
  });
  const treatmentFold = fold(
    "Treatments and their costs",
    earlier.treatments?.length,
    h("p.quiet", "A class with none is replaced, at the plan's cost of a preventive renewal."),
    treatments.element,
  );
  for (const element of [treatmentFold, projects.element, site, branch])
    element.addEventListener("change", () => typical.refresh(terms));
  if (!preview || earlier.treatments?.length || earlier.projects?.by || earlier.site || earlier.branch)
    typical.refresh(terms);
  const named = (name, attributes) =>
    numberInput({ name, value: earlier[name] || null, placeholder: "0", ...attributes });
  const fields = [
    h(
      "div.fields.four",
      periods.elements,
      field(withCurrency("Budget a period"), budget.usual, need),
      field("Aim for", objective),
      parts.length > 1 && field("Plan for", branch),
      approved &&
        field(
          "Keep to the approved scenario",
          tick("follow_scenario", earlier.follow_scenario ?? true),
          `The jobs of “${approved.name}” come first. Untick it to plan an alternative.`,
        ),
    ),
    treatmentFold,
    projects.element,
    typical.element,
    targetFold,
    fold(
      "Carry-over, inflation and budgets by branch",
      earlier.carry_over || earlier.yearly_inflation || earlier.branch_budgets?.length,
      h(
        "div.fields.four",
        field("Unspent money carries over", tick("carry_over", earlier.carry_over), "To the next period's budget."),
        field(
          "Inflation (% a year)",
          named("inflation", {
            "data-path": "yearly_inflation",
            max: 50,
            value: percentOf(earlier.yearly_inflation) || null,
          }),
          "Of the work's prices. The budget does not rise with it.",
        ),
      ),
      branches.element,
    ),
    fold("Other limits in some periods", budget.varies || crew.varies, varied),
    fold(
      "Crew hours",
      earlier.crew_hours,
      h(
        "div.fields.four",
        field("Crew hours a period", crew.usual, "Blank: no limit."),
        field("Usual hours for a renewal", named("hours_per_renewal")),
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
    fold(
      "Must do, and must not do",
      earlier.demands?.length || earlier.pins?.length,
      h("p.quiet", "A pin is on whole projects. A demand is on one asset or one of its components."),
      pins.element,
      demands.element,
    ),
    fold(
      "More options",
      earlier.site || earlier.renewed_as === "newest",
      h(
        "div.fields.four",
        field("Site", site),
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
            value: percentOf(earlier.yearly_discount ?? 0.05),
          }),
          "How much less a cost counts a year later.",
        ),
        field(
          "Longest search (seconds)",
          named("time_limit", { min: 1, max: 60, required: true, value: earlier.time_limit ?? 10 }),
        ),
        field(
          "Keep to decisions",
          tick("follow", earlier.follow_decisions ?? true),
          "Decided intervals and dates. Otherwise it goes by the advice.",
        ),
      ),
    ),
  ];
  return form(fields, "Make the budget plan", (values, outcome) =>
    start(
      {
        ...terms(),
        objective: values.objective,
        periods: periods.count(),
        period_days: periods.days(),
        budgets: budget.read(periods.count()) ?? [],
        carry_over: Boolean(values.carry_over),
        yearly_inflation: Number(values.inflation) / 100,
        targets: targets.read("targets"),
        branch_budgets: branches.read("branch_budgets"),
        pins: pins.read("pins"),
        follow_scenario: Boolean(values.follow_scenario),
        crew_hours: crew.read(periods.count()),
        hours: hours
          .filter(([, input]) => input.value)
          .map(([group, input]) => ({ class: group.class, component: group.component, hours: numberIn(input) })),
        ...Object.fromEntries(
          ["hours_per_renewal", "setup_cost", "setup_hours", "time_limit"].map((name) => [name, Number(values[name])]),
        ),
        shutdown_by: values.shutdown_by || null,
        renewed_as: values.renewed_as,
        yearly_discount: Number(values.discount) / 100,
        follow_decisions: Boolean(values.follow),
        demands: demands.read(),
      },
      outcome,
    ),
  );
}
