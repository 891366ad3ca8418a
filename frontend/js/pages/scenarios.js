import { address, get } from "../api.js";
import { budgetCurveCharts, outcomeCharts, outcomeTable, RANGES_MEAN } from "../budget/outcomes.js";
import { projectColumns } from "../budget/projects.js";
import { targetTable } from "../budget/targets.js";
import { bullets, button, card, h, heading, notice, table } from "../dom.js";
import { counted, day, NOTHING, worded } from "../format.js";
import { periodsInWords } from "../parts/periods.js";
import { latestRun } from "../parts/plan.js";
import { scenarioList } from "../scenarios/list.js";
import { totalsTable } from "../scenarios/totals.js";

const PROJECTS_PRINTED = 20;
const SHARED_DOUBT = "The same models stand behind each column, so ranges that overlap do not mean a tie.";
const PRICES = "Spend is at each period's prices, and all else is at today's.";

/** @param {Api<"ComparedScenario">[]} plans */
function assumptionsTable(plans) {
  const names = [...new Set(plans.flatMap((plan) => plan.assumptions.map(({ name }) => name)))];
  const settingOf = (plan, name) => plan.assumptions.find((own) => own.name === name)?.value ?? NOTHING;
  const columns = plans.map((plan) => ({ title: plan.name, cell: (name) => settingOf(plan, name) }));
  return table([{ title: "Setting", cell: (name) => name }, ...columns], names);
}

function largestProjects(result) {
  if (!result.projects?.length) return null;
  const first = result.projects.filter((job) => job.period === result.projects[0].period);
  const largest = first.toSorted((a, b) => b.cost - a.cost).slice(0, PROJECTS_PRINTED);
  return card(
    `The largest projects of period ${first[0].period}`,
    h("p.quiet", `${largest.length} of its ${counted(first.length, "job")}. The workbook has those of every period.`),
    table(
      projectColumns(result).filter(
        (column) => column && !["Period", "Net gain from it", "Risk avoided"].includes(column.title),
      ),
      largest,
    ),
  );
}

/** @param {Api<"ComparedScenario">[]} plans */
function caveats(plans) {
  const named = (text) => {
    const own = plans.filter((plan) => plan.warnings.includes(text));
    return own.length < plans.length ? `${own.map((plan) => plan.name).join(", ")}: ${text}` : text;
  };
  const warnings = [...new Set(plans.flatMap((plan) => plan.warnings))].map(named).map(worded);
  return card("What this rests on", bullets([RANGES_MEAN, PRICES, ...warnings]));
}

/** @param {Context} context */
export async function render({ me, query }) {
  const chosen = { id: query.getAll("id").map(Number), run: query.getAll("run") };
  if (!chosen.id.length && !chosen.run.length) {
    const listed = await scenarioList(me, (await latestRun("plan"))?.id);
    return [
      heading("Compare scenarios", ["They are saved from the ", h("a", { href: "/budget" }, "Budget plan"), "."]),
      listed.element,
    ];
  }
  const { items: plans, notices } = await get("/scenarios/comparison", chosen);
  const [first] = plans;
  const only = plans.length === 1 && (await get(`/runs/${first.run_id}`)).result;
  const charted = plans.filter((plan) => plan.outcomes.length);
  document.documentElement.classList.add("paper");
  document.title = only ? `Investment plan: ${first.name}` : "Investment scenarios compared";
  const periods = `${periodsInWords(first.starts.length, first.period_days)}, from ${day(first.as_of)}.`;
  const workbook = h("a.button", { href: address("/scenarios/workbook", chosen) }, "Download the workbook");
  return [
    heading(document.title, only ? periods : plans.map((plan) => plan.name).join(" · ")),
    h(
      "div.row.spread.unprinted",
      h("a", { href: `/budget?run=${first.run_id}` }, "Back to the budget plan"),
      h(
        "div.row",
        workbook,
        button("Print", () => print(), "primary"),
      ),
    ),
    notices.length > 0 && notice("caution", bullets(notices.map(({ text }) => text))),
    only && h("p.lead", worded(only.summary)),
    card(
      "In all",
      totalsTable(plans),
      h("small", RANGES_MEAN, plans.every((plan) => plan.plan === first.plan) && ` ${SHARED_DOUBT}`),
    ),
    plans.map((plan) => plan.targets.length > 0 && card(only ? "Targets" : `Targets: ${plan.name}`, targetTable(plan))),
    charted.length > 0 && outcomeCharts(charted, "low"),
    only?.budget_curve && budgetCurveCharts(only, "low"),
    charted.map((plan) =>
      card(only ? "Period by period" : `Period by period: ${plan.name}`, outcomeTable(plan, { withRanges: false })),
    ),
    only && largestProjects(only),
    card("Assumptions", assumptionsTable(plans)),
    caveats(plans),
  ];
}
