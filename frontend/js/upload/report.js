// What a file holds, and what importing it will do or has done.
import { address } from "../api.js";
import { bullets, h, notice, table, tag, terms } from "../dom.js";
import { counted, day, figure, sentenceCase } from "../format.js";

const PROBLEMS_SHOWN = 10;

export function sampleTable({ headings, sample, sample_dates: dates, columns }) {
  const rows = sample.map((row, index) => ({ ...row, dates: dates[index] }));
  const ours = new Map(Object.entries(columns).map(([name, heading]) => [heading, name]));
  const shown = headings.map(
    (heading, index) =>
      heading && {
        title: [ours.has(heading) && h("div", tag("info", sentenceCase(ours.get(heading)))), heading],
        cell: (row) => [row.cells[index], row.dates?.[index] && h("small", day(row.dates[index]))],
      },
  );
  return h("div.sample", table([{ title: "Row", cell: (row) => h("span.quiet", row.row) }, ...shown], rows));
}

export function keyCounts(kind, report) {
  const events = kind === "events";
  const lives = kind === "lifetimes";
  const leftOut = report.cancelled + report.sub_orders + report.deleted + report.filtered;
  const reasons = [
    report.cancelled && `${figure(report.cancelled)} cancelled`,
    report.sub_orders && `${figure(report.sub_orders)} part of another order`,
    report.deleted && `${figure(report.deleted)} deleted by hand`,
    report.filtered && `${figure(report.filtered)} filtered`,
  ];
  const entries = [
    ["Rows", figure(report.rows), report.repeated > 0 && `${figure(report.repeated)} only repeat another`],
    ["New records", figure(report.added)],
    report.matched > 0 && [
      "Stored already",
      figure(report.matched),
      `${figure(report.changed)} changed${report.joined ? `, ${figure(report.joined)} joined by order number` : ""}`,
    ],
    (events || lives) && ["Failures", figure(report.failures), events && "renewed or repaired"],
    events && ["Renewals", figure(report.renewals), "on failure or planned"],
    lives && ["Not failed", figure(report.survivors)],
    report.dropped > 0 && ["Made inactive", figure(report.dropped), "no longer in the programme"],
    report.not_done > 0 && ["Still open", figure(report.not_done), "no part of a plan yet"],
    leftOut > 0 && ["Left out", figure(leftOut), reasons.filter(Boolean).join(", ")],
    ["Rejected rows", figure(report.skipped)],
  ];
  return terms("figures", entries);
}

export function remarks(report) {
  const unread = report.ignored_columns.length > 0 && `Columns not read: ${report.ignored_columns.join(", ")}.`;
  const dates =
    report.first_date && `As read, its dates run from ${day(report.first_date)} to ${day(report.last_date)}.`;
  const all = [dates, ...report.notes.filter((note) => !report.warnings.includes(note)), unread].filter(Boolean);
  return [
    report.warnings.length > 0 && notice("caution", bullets(report.warnings)),
    all.length > 0 && h("div.quiet", bullets(all)),
  ];
}

export function rejectedRows(runId, { skipped, problems }) {
  if (!skipped) return null;
  const columns = [
    { title: "Row", cell: (problem) => figure(problem.row) },
    { title: "Column", cell: (problem) => problem.column },
    { title: "Value", cell: (problem) => problem.value },
    { title: "Reason", cell: (problem) => problem.reason },
  ];
  const download = h(
    "a",
    { href: address(`/imports/${runId}/rejects`) },
    `Download ${counted(skipped, "rejected row")}`,
  );
  return [
    table(columns, problems.slice(0, PROBLEMS_SHOWN)),
    h("p", download, h("span.quiet", ", with the reasons. Once mended, that file can be sent as it is.")),
  ];
}
