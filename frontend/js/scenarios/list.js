// The saved scenarios, from which some are chosen to compare.
import { card, fill, h, tag } from "../dom.js";
import { day, moment, money } from "../format.js";
import { list } from "../list/list.js";
import { periodsInWords } from "../parts/periods.js";

const MOST_COMPARED = 6;

export const scenarioLink = (scenario) => `/budget?run=${scenario.run_id}&scenario=${scenario.id}#result`;

/**
 * @param {Me} me
 * @param {string} latestPlan
 */
export async function scenarioList(me, latestPlan) {
  const comparing = h("div.row");
  function onSelect(chosen) {
    const query = new URLSearchParams(chosen.map((scenario) => ["id", scenario.id]));
    const label = chosen.length > 1 ? `Compare these ${chosen.length}` : "Report on it";
    if (!chosen.length) fill(comparing, h("span.quiet", "Tick scenarios to compare them, and to print a report."));
    else if (chosen.length > MOST_COMPARED) fill(comparing, h("span.hint", `Up to ${MOST_COMPARED} can be compared.`));
    else fill(comparing, h("a.button.primary", { href: `/scenarios?${query}` }, label));
  }
  const scenarios = await list({
    name: "scenarios",
    noun: "scenarios",
    path: "/scenarios",
    pageSize: 10,
    sort: "-saved_at",
    none: "None yet. Make a budget plan, and save it under a name.",
    exported: { label: "Export the scenarios" },
    select: { keyOf: (scenario) => scenario.id, label: (scenario) => `Select ${scenario.name}`, onSelect },
    columns: [
      {
        title: "Scenario",
        sort: "name",
        cell: (scenario) => [
          h("a", { href: scenarioLink(scenario) }, scenario.name),
          " ",
          scenario.approved_at && tag("good", "Approved"),
          h("small", scenario.summary),
        ],
      },
      {
        title: "Spend",
        sort: "-spend",
        number: true,
        cell: (scenario) => [money(scenario.spend), h("small", periodsInWords(scenario.periods, scenario.period_days))],
      },
      {
        title: "Plan as of",
        sort: "-as_of",
        cell: (scenario) => [
          h("span.whole", day(scenario.as_of)),
          scenario.plan !== latestPlan && h("small.whole", "not the latest"),
        ],
      },
      {
        title: "Saved",
        sort: "-saved_at",
        minor: true,
        cell: (scenario) => [scenario.saved_by, h("small.whole", moment(scenario.saved_at))],
      },
      me.has("planner") && {
        title: "Settings",
        cell: ({ run_id: run, name }) => h("a", { href: `/budget?copy=${run}`, "aria-label": `Copy ${name}` }, "Copy"),
      },
    ],
  });
  onSelect([]);
  async function refresh() {
    await scenarios.refresh();
    comparing.hidden = scenarios.isEmpty();
  }
  comparing.hidden = scenarios.isEmpty();
  return { element: card("Scenarios", scenarios.element, comparing), refresh, isEmpty: scenarios.isEmpty };
}
