import { h, table } from "../dom.js";
import { day, figure, groupName, money, span } from "../format.js";
import { statusTag } from "./decision.js";
import { assetName } from "./ranking-table.js";

/** What a task is, and how often it comes. A proposed reading has no interval, as each reading dates the next. */
export function taskInWords({ work, failure_mode: mode, interval_days: days, interval_meter: meter, decision_id }) {
  if (work === "renew") return ["Renew", meter ? `at ${figure(meter)} on the meter` : days && `at age ${span(days)}`];
  const every = days && `every ${span(days)}`;
  return mode === "wear" ? ["Take a reading", decision_id ? every : "by its condition"] : ["Inspect", every];
}

export function dueTable(work, today, { brief = false, withRisk = true, recorder } = {}) {
  const status = (each) => [
    statusTag(each),
    !brief && h("small", [each.decided_by, each.note].filter(Boolean).join(": ")),
  ];
  const due = (each) => [h("span.whole", day(each.due)), each.due < today && h("small.late", "overdue")];
  const task = (each) => {
    const [name, interval] = taskInWords(each);
    return [name, h("small", interval)];
  };
  const inspects = work.some((each) => each.work === "inspect");
  const columns = [
    recorder && { title: "Done", cell: recorder.tick },
    { title: inspects ? "Position" : "Renew", cell: (each) => [assetName(each), h("small", groupName(each))] },
    inspects && { title: "Work", cell: task },
    !brief && work.some((each) => each.site) && { title: "Site", cell: (each) => each.site },
    { title: "Due", cell: due },
    !brief && { title: "Cost", number: true, cell: (each) => money(each.cost) },
    withRisk && { title: "Risk if left", number: true, cell: (each) => money(each.risk) },
    { title: "Status", cell: status },
  ];
  return table(columns, work);
}
