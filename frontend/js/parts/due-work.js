import { get } from "../api.js";
import { card, empty, h, table } from "../dom.js";
import { counted, day, figure, groupName, money, positionName, span } from "../format.js";
import { statusTag } from "./decision.js";
import { assetName } from "./ranking-table.js";

const ROWS_IN_A_REPORT = 10;

/** What a task is, and how often it comes. A proposed reading has no interval, as each reading dates the next. */
export function taskInWords(task) {
  const { work, failure_mode: mode, interval_days: days, interval_meter: meter, decision_id } = task;
  if (task.treatment) return [task.treatment, task.project && task.project !== positionName(task) && task.project];
  if (work === "renew") return ["Renew", meter ? `at ${figure(meter)} on the meter` : days && `at age ${span(days)}`];
  const every = days && `every ${span(days)}`;
  if (mode === "hidden") return ["Test", every];
  return mode === "wear" ? ["Take a reading", decision_id ? every : "by its condition"] : ["Inspect", every];
}

/** @param {Api<"DueWork">} task */
function dueCell({ due, due_by: last, timing }) {
  // A date that nobody ever agreed to is no deadline.
  if (timing === "catch_up") return [h("span.whole", "Now"), h("small.whole", "to catch up")];
  return [
    h("span.whole", day(due)),
    last && h("small.whole", `to ${day(last)}`),
    timing === "overdue" && h("small.late", "overdue"),
  ];
}

/**
 * @param {Api<"DueWork">[]} work
 * @returns {Record<string, Column<Api<"DueWork">>>}
 */
export function dueColumns(work) {
  const task = (each) => {
    const [name, interval] = taskInWords(each);
    return [name, h("small", interval)];
  };
  const amount = (title, name) => ({ title, sort: `-${name}`, number: true, cell: (each) => money(each[name]) });
  return {
    position: { title: "Position", sort: "asset", cell: (each) => [assetName(each), h("small", groupName(each))] },
    work: { title: "Work", sort: "work", cell: task },
    site: work.some((each) => each.site) && { title: "Site", sort: "site", minor: true, cell: (each) => each.site },
    due: { title: "Due", sort: "due", cell: dueCell },
    cost: { ...amount("Cost", "cost"), minor: true },
    worth: amount("Worth", "worth"),
    risk: amount("Risk if left", "risk"),
    status: {
      title: "Status",
      sort: "status",
      cell: (each) => [statusTag(each), h("small", [each.decided_by, each.note].filter(Boolean).join(": "))],
    },
  };
}

/** A few tasks, with the columns of these names. */
export function dueTable(work, names) {
  const columns = dueColumns(work);
  return table(
    names.map((name) => columns[name]),
    work,
  );
}

export const WORTH_MEANS =
  "Worth is the risk that renewing now takes away within the plan's horizon, less the renewal's cost over that time.";

/** The renewals and inspections that are due within so many days, as far as they fit in a report. */
export async function dueCard(days) {
  const within = { within_days: days, by_risk: true, limit: ROWS_IN_A_REPORT };
  const [renewals, inspections] = await Promise.all(
    ["renew", "inspect"].map((work) => get("/due-work", { ...within, work })),
  );
  const listed = ({ total, items }, noun) =>
    total > 0 && [
      h("p.quiet", `${counted(total, noun)}${total > items.length ? ", of which these carry the most risk" : ""}.`),
      dueTable(items, ["position", "work", "due", "risk", "status"]),
    ];
  return card(
    `Due within ${span(days)}`,
    listed(renewals, "renewal") || empty("No renewal is due."),
    listed(inspections, "inspection"),
  );
}
