import { attempt, button, card, fill, h, heading, tag } from "../dom.js";
import { counted, day, moment } from "../format.js";
import { list } from "../list/list.js";
import { loadPlan } from "../parts/plan.js";
import { newWorksheetForm } from "../worksheet/new.js";
import { checkRecords, statusTags } from "../worksheet/standing.js";

const PURPOSE =
  "RCM and FMECA for a class or an asset. Each arrives filled in from the records, and stays checked against them.";

const STATUSES = [
  ["in_use", "In use"],
  ["draft", "Not yet approved"],
  ["approved", "Approved"],
  ["retired", "Retired"],
];

/** @param {Api<"WorksheetSummary">} worksheet */
function againstRecords({ status, flags, check_error: error, is_outdated: isOutdated, as_of: asOf }) {
  if (status !== "approved") return null;
  const names = [...new Set(flags.map((flag) => flag.name))];
  if (names.length)
    return [tag("bad", `${counted(names.length, "mode")} flagged`), h("small", names.slice(0, 3).join("; "))];
  if (error) return [tag("caution", "Could not be checked"), h("small", error)];
  return [isOutdated ? "To be checked again" : "Nothing against it", h("small", `Records as of ${day(asOf)}`)];
}

/** @type {Column<Api<"WorksheetSummary">>[]} */
const COLUMNS = [
  {
    title: "Worksheet",
    sort: "name",
    cell: (worksheet) => [
      h("a", { href: `/worksheet?id=${worksheet.id}` }, worksheet.name),
      h("small", worksheet.asset ? `One asset of the class ${worksheet.class}` : "The whole class"),
    ],
  },
  { title: "Status", cell: (worksheet) => h("div.row.tags", statusTags(worksheet)) },
  { title: "Against the records", cell: againstRecords },
  {
    title: "Last changed",
    sort: "-changed_at",
    minor: true,
    cell: (worksheet) => [moment(worksheet.changed_at), h("small", worksheet.changed_by)],
  },
];

/** @param {Context} context */
export async function render({ me, query }) {
  const [adding, checking] = [h("div.stack"), h("div.stack")];
  let isAnyOutdated = false;
  const worksheets = await list({
    noun: "worksheets",
    path: "/worksheets",
    sort: "name",
    filters: [{ name: "status", label: "Status", options: STATUSES, usual: "in_use" }],
    columns(items) {
      isAnyOutdated = items.some((worksheet) => worksheet.is_outdated);
      return COLUMNS;
    },
    none: "There are none yet. Begin with the class whose failures cost the most.",
  });
  const add = () =>
    attempt(adding, async () => {
      const plan = await loadPlan(new URLSearchParams());
      fill(
        adding,
        card("A new worksheet", newWorksheetForm(plan, { suggested: query.get("new"), onCancel: () => fill(adding) })),
      );
      adding.querySelector("input").focus();
    });
  if (query.has("new") && me.has("planner")) await add();
  if (isAnyOutdated && me.has("planner")) checkRecords(checking, null, worksheets.refresh);
  return [
    h("div.row.spread", heading("Worksheets", PURPOSE), me.has("planner") && button("New worksheet", add, "primary")),
    adding,
    checking,
    h("section.card", worksheets.element),
  ];
}
