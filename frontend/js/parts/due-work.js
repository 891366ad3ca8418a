import { h, table } from "../dom.js";
import { day, groupName, money, sentenceCase } from "../format.js";
import { statusTag } from "./decision.js";
import { assetName } from "./ranking-table.js";

export function dueTable(work, today, { brief = false } = {}) {
  const status = (each) => [
    statusTag(each),
    !brief && h("small", [each.decided_by, each.note].filter(Boolean).join(": ")),
  ];
  const due = (each) => [h("span.whole", day(each.due)), each.due < today && h("small.late", "overdue")];
  const inspects = work.some((each) => each.work === "inspect");
  const columns = [
    { title: inspects ? "Position" : "Renew", cell: (each) => [assetName(each), h("small", groupName(each))] },
    inspects && { title: "Work", cell: (each) => sentenceCase(each.work) },
    !brief && work.some((each) => each.site) && { title: "Site", cell: (each) => each.site },
    { title: "Due", cell: due },
    !brief && { title: "Cost", number: true, cell: (each) => money(each.cost) },
    { title: "Risk if left", number: true, cell: (each) => money(each.risk) },
    { title: "Status", cell: status },
  ];
  return table(columns, work);
}
