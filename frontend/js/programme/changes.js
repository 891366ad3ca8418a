// What goes back to the CMMS, and whether it has been done there.
import { card, h, tag } from "../dom.js";
import { list } from "../list/list.js";
import { assetCell, dateCell, LINKED_FILTERS } from "./packages.js";
import { newInterval, taskName, VERDICTS, verdictTag } from "./words.js";

const STATUSES = { made: ["good", "Made"], not_made: ["", "Not yet"], differs: ["caution", "Differs"] };

/** @param {Api<"ProgrammeChange">} change */
function inCmms({ status, interval_in_cmms: interval, task_in_cmms: number, task }) {
  const now = interval ? `It has ${interval}` : "It is gone";
  return [
    tag(...STATUSES[status]),
    status === "differs" && h("small", now),
    status === "made" && number && number !== task && h("small", `as ${number}`),
  ];
}

/** @param {Reviewing} reviewing */
export async function changesView({ programme }) {
  const changes = await list({
    noun: "changes",
    path: `/programmes/${programme.id}/changes`,
    placeholder: "PM number, asset or text",
    pageSize: 20,
    filters: [
      { name: "verdict", label: "Change", options: VERDICTS.filter(([verdict]) => verdict !== "keep") },
      {
        name: "status",
        label: "In the CMMS",
        options: Object.entries(STATUSES).map(([name, [, label]]) => [name, label]),
      },
      ...LINKED_FILTERS,
    ],
    columns: [
      { title: "Task", sort: "task", cell: taskName },
      { title: "Asset", sort: "asset", cell: assetCell },
      {
        title: "Change",
        sort: "verdict",
        cell: (change) => [verdictTag(change), change.is_trial && h("small", "On trial")],
      },
      { title: "Old", cell: (change) => change.old_interval ?? "None set" },
      { title: "New", sort: "interval_days", cell: newInterval },
      { title: "First", sort: "first_due", minor: true, cell: (change) => dateCell(change.first_due) },
      { title: "In the CMMS", cell: inCmms },
    ],
    none: "This programme changes nothing.",
    exported: { label: "Export the changes" },
  });
  const upload = h("a", { href: "/upload" }, "upload its tasks again");
  const remark = programme.approved_at
    ? h("p.quiet", "Make these changes in the CMMS, and then ", upload, " to see which were made.")
    : h("p.quiet", "These are not approved yet.");
  const restart = h(
    "p.quiet",
    "A replacement's interval counts from the last renewal, so restart it after a failure too.",
  );
  return card("Changes by PM number", remark, restart, changes.element);
}
