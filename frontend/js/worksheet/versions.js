// The approved versions, and how any two differ.
import { get } from "../api.js";
import { attempt, card, empty, field, fill, h, select, table, tag } from "../dom.js";
import { day, moment, NOTHING } from "../format.js";

const TONES = { added: ["good", "Added"], removed: ["bad", "Removed"] };

/**
 * @param {Sheet["columns"]} columns
 * @param {Api<"RowDifference">[]} rows
 */
export function differenceTable(columns, rows) {
  const lines = rows.flatMap((row) =>
    (row.fields.length ? row.fields : [null]).map((change, at) => ({ row: at ? null : row, change })),
  );
  const value =
    (side) =>
    ({ change }) =>
      (change && columns.shown(change.field, change[side])) || NOTHING;
  const name = (row) => [
    h("strong", row.name),
    " ",
    row.change in TONES && tag(TONES[row.change][0], TONES[row.change][1]),
  ];
  return h(
    "div.differences",
    table(
      [
        { title: "Row", cell: ({ row }) => row && name(row) },
        { title: "Column", cell: ({ change }) => change && columns.titleOf(change.field) },
        { title: "Before", cell: value("before") },
        { title: "After", cell: value("after") },
      ],
      lines,
    ),
  );
}

/**
 * With no version to go `to`, it is the draft.
 * @param {Sheet} sheet
 */
export async function differencesOf({ draft, columns }, from, to) {
  const { items } = await get(`${draft.path}/differences`, { from, to });
  return items.length ? differenceTable(columns, items) : empty("No cell and no chosen task differs.");
}

/** @param {Sheet} sheet */
function comparison(sheet) {
  const { versions, has_draft: hasDraft, version } = sheet.draft.view();
  const numbered = versions.map(({ number }) => [String(number), `Version ${number}`]);
  const place = h("div.stack");
  const onchange = () =>
    attempt(place, async () => fill(place, await differencesOf(sheet, from.value, to.value || null)));
  const from = select({ onchange }, numbered, String(hasDraft ? version : version - 1));
  const to = select(
    { onchange },
    hasDraft ? [...numbered, ["", "The draft"]] : numbered,
    hasDraft ? "" : String(version),
  );
  onchange();
  return card("Differences", h("div.fields", field("From", from), field("To", to)), place);
}

/** @param {Sheet} sheet */
export function versionCards(sheet) {
  const { id, versions, has_draft: hasDraft } = sheet.draft.view();
  if (!versions.length) return card("Versions", empty("None has been approved yet."));
  const link = ({ number }) => h("a.whole", { href: `/worksheet?id=${id}&version=${number}` }, `Version ${number}`);
  const columns = [
    { title: "Version", cell: link },
    { title: "Approved", cell: (version) => [version.approved_by, h("small", moment(version.approved_at))] },
    { title: "Records as of", minor: true, cell: (version) => day(version.as_of) },
    { title: "Note", cell: (version) => version.note },
  ];
  return [
    card("Versions", table(columns, versions.toReversed())),
    (hasDraft || versions.length > 1) && comparison(sheet),
  ];
}
