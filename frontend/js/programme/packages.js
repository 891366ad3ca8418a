// The programme as it is to be done: in packages, and task by task.
import { card, h, table } from "../dom.js";
import { counted, day, figure, money, NOTHING } from "../format.js";
import { list } from "../list/list.js";
import { assetLink } from "../parts/plan.js";
import { roughly, taskName, tradeFilter, verdictTag, viewLink } from "./words.js";

export const dateCell = (date) => h("span.whole", date ? day(date) : NOTHING);
export const assetCell = (task) => [
  h("a.whole", { href: assetLink(task.asset) }, task.asset),
  h("small", task.component),
];
export const LINKED_FILTERS = [
  { name: "line", describe: (number) => `Line ${number} of the review` },
  { name: "package", describe: (number) => `Package ${number}` },
];

/** @param {Api<"ProgrammeView">} programme */
function againstTheIdeal({ summary: { totals }, request }) {
  const rows = [
    ["Each task at its own best interval, with its own set-ups", totals.ideal_cost],
    ["Keeping to the ladder, and to what the records bear out", totals.ladder_cost],
    ["Sharing set-ups and stops", -totals.setups_shared || 0],
    [h("strong", "The packaged programme"), totals.cost],
  ];
  const columns = [
    { title: "With failures, where a task has a model", cell: ([name]) => name },
    { title: "Cost a year", number: true, cell: ([, amount]) => money(amount) },
  ];
  const remarks = [
    !request.setup_cost &&
      !request.stop_cost &&
      "No cost of a set-up or a stop is given, so sharing them saves nothing here.",
    totals.alignment_cost > 0 &&
      `Bringing tasks forward to join their packages costs ${money(totals.alignment_cost)} once.`,
  ];
  return card("What packaging costs", table(columns, rows), h("p.quiet", remarks.filter(Boolean).join(" ")));
}

/** @param {Reviewing} reviewing */
export async function packagesView({ programme }) {
  const tasks = (each) =>
    h("a.whole", { href: viewLink(programme, "tasks", { package: each.number }) }, counted(each.tasks, "task"));
  const packages = await list({
    noun: "packages",
    path: `/programmes/${programme.id}/packages`,
    placeholder: "Asset, route or work",
    pageSize: 20,
    sort: "-tasks",
    filters: [tradeFilter(programme)].filter(Boolean),
    columns: [
      { title: "Asset or route", sort: "place", cell: (each) => each.place },
      {
        title: "Trade",
        sort: "trade",
        cell: (each) => [each.trade ?? NOTHING, each.needs_stop && h("small", "Needs a stop")],
      },
      { title: "Every", sort: "interval_days", cell: (each) => each.interval },
      { title: "First", sort: "first_due", cell: (each) => dateCell(each.first_due) },
      { title: "Work", sort: "-tasks", cell: (each) => [tasks(each), h("small", each.work)] },
      { title: "Hours", sort: "-hours", number: true, cell: (each) => figure(each.hours) },
    ],
    exported: { label: "Export the packages" },
  });
  return [programme.summary.totals.ideal_cost > 0 && againstTheIdeal(programme), card("Packages", packages.element)];
}

/** @param {Reviewing} reviewing */
export async function tasksView({ programme }) {
  const timings = [
    ["true", "Catch-up work"],
    ["false", "Routine work"],
  ];
  const tasks = await list({
    noun: "tasks",
    path: `/programmes/${programme.id}/tasks`,
    placeholder: "PM number, asset or text",
    pageSize: 20,
    dated: true,
    filters: [
      { name: "catch_up", label: "First turn", options: timings },
      tradeFilter(programme),
      ...LINKED_FILTERS,
    ].filter(Boolean),
    columns: [
      { title: "Task", sort: "task", cell: taskName },
      { title: "Asset", sort: "asset", cell: assetCell },
      { title: "Verdict", sort: "verdict", minor: true, cell: verdictTag },
      {
        title: "Every",
        sort: "interval_days",
        cell: (task) => [task.interval, task.is_trial && h("small", "On trial")],
      },
      {
        title: "First",
        sort: "first_due",
        cell: (task) => [dateCell(task.first_due), task.is_catch_up && h("small", "Catch-up")],
      },
      { title: "Trade", sort: "trade", minor: true, cell: (task) => task.trade ?? NOTHING },
      { title: "Achieved", extra: true, cell: (task) => roughly(task.achieved_days) },
      { title: "Saving", sort: "-saving", number: true, minor: true, cell: (task) => money(task.saving || null) },
      { title: "Hours", number: true, minor: true, cell: (task) => figure(task.hours) },
    ],
    exported: { label: "Export the programme" },
  });
  return card("Each task on each asset", tasks.element);
}
