// Where a worksheet stands: its status, and what the records have to say against it.
import { post } from "../api.js";
import { attempt, bullets, button, h, notice, tag } from "../dom.js";
import { counted, day, moment, worded } from "../format.js";
import { follow } from "../parts/run.js";
import { rowName } from "./columns.js";

const NAMES_SHOWN = 6;

/** @param {Api<"WorksheetSummary">} worksheet */
export function statusTags({ status, version, has_draft: hasDraft }) {
  if (status === "retired") return tag("", "Retired");
  return [version && tag("good", `Approved, version ${version}`), hasDraft && tag("info", "Draft")];
}

/** Checks one worksheet against the present records, or with no id all of them. */
export const checkRecords = (place, worksheet, then) =>
  attempt(place, async () => {
    await follow(place, "Checking against the latest records", post("/worksheets/checks", { worksheet }));
    await then();
  });

/** @param {Api<"WorksheetView">} view */
export function origin(view) {
  const approval = view.versions.find(({ number }) => number === view.shown);
  const what = approval
    ? `Version ${approval.number}, approved by ${approval.approved_by} on ${moment(approval.approved_at)}.`
    : `The draft, last changed by ${view.changed_by} on ${moment(view.changed_at)}.`;
  return `${view.asset ? `One asset of the class ${view.class}. ` : ""}${what} Records as of ${day((approval ?? view).as_of)}.`;
}

/** @param {Sheet} sheet */
function unlistedModes({ draft, isEditable }) {
  const { unlisted } = draft.view();
  const names = unlisted.slice(0, NAMES_SHOWN).map(rowName).join("; ") + (unlisted.length > NAMES_SHOWN ? "; …" : ".");
  const add = () => draft.change({ add: unlisted.map((row) => ({ row })) });
  const text = `The records have ${counted(unlisted.length, "mode")} with no row here: ${names}`;
  return notice("info", h("div.row", text, isEditable() && button("Add to the draft", add)));
}

/**
 * `goTo(key)` selects a row.
 * @param {Sheet} sheet
 */
export function standingNotices(sheet, goTo) {
  const view = sheet.draft.view();
  const isListed = (key) => view.rows.some((row) => row.key === key);
  const flag = ({ key, name, text }) => [
    isListed(key) ? button(name, () => goTo(key), "plain") : h("strong", name),
    `: ${worded(text)}`,
  ];
  const flags = sheet.flagsOf();
  const present = h("a", { href: `/worksheet?id=${view.id}` }, "Open the worksheet as it now stands");
  return [
    sheet.isPinned &&
      (view.has_draft || view.shown !== view.version) &&
      notice("info", "There is a later one. ", present),
    view.check_error && notice("caution", `It could not be checked against the latest records. ${view.check_error}`),
    view.is_outdated &&
      !sheet.me.has("planner") &&
      notice("info", "The records have changed since it was last checked. It will be checked shortly."),
    flags.length > 0 &&
      notice("bad", h("strong", `New records speak against version ${view.version}`), bullets(flags.map(flag))),
    view.unlisted.length > 0 && unlistedModes(sheet),
  ];
}
