// What can be done to a worksheet as a whole, and the panels that ask about it.
import { patch, post, remove } from "../api.js";
import { attempt, bullets, button, card, field, fill, form, h, notice } from "../dom.js";
import { counted, worded } from "../format.js";
import { rowName } from "./columns.js";
import { fileCard } from "./file.js";
import { newWorksheetForm } from "./new.js";
import { differencesOf } from "./versions.js";

const COPYING =
  "The functions, effects, estimates and choices carry over. The evidence is the new one's own, and its other modes are added.";

/**
 * `goTo(key, field)` selects a cell.
 * @param {Sheet} sheet
 */
export function worksheetActions(sheet, goTo) {
  const { draft, me, plan } = sheet;
  const [panel, trouble, review] = [h("div.stack"), h("div.stack"), h("div.stack")];
  let reviewed = null;
  const close = () => fill(panel);

  function open(content) {
    fill(panel, content);
    panel.querySelector("input, textarea, button")?.focus();
  }

  /** `act(revision)` is called once all is saved, and the worksheet is then read again, whatever came of it. */
  async function onWhole(act) {
    await draft.saved();
    try {
      await act(draft.view().revision);
      draft.forgetSteps();
    } finally {
      await draft.reload();
    }
  }

  /** What stands in the way of approval, or else what it would change. It follows the draft. */
  async function drawReview() {
    const view = draft.view();
    if (!review.isConnected || reviewed === view.revision) return;
    reviewed = view.revision;
    const faulty = view.rows.filter((row) => draft.assessmentOf(row.key)?.faults.length);
    const fault = (row) => {
      const { faults, missing } = draft.assessmentOf(row.key);
      return [button(rowName(row), () => goTo(row.key, missing[0]), "plain"), `: ${worded(faults.join(" "))}`];
    };
    if (faulty.length) {
      const lead = `${counted(faulty.length, "row")} must be settled first.`;
      return fill(review, notice("caution", h("p", lead), bullets(faulty.map(fault))));
    }
    await attempt(review, async () =>
      fill(
        review,
        h("p", "Its tasks then count in the PM programme's review, and it can no longer be changed, only revised."),
        view.version && [h("h3", `Changes from version ${view.version}`), await differencesOf(sheet, view.version)],
      ),
    );
  }

  function askToApprove() {
    const approve = ({ note }) =>
      onWhole(async (revision) => {
        await post(`${draft.path}/versions`, { revision, note });
        close();
      });
    const note = field("Note", h("textarea", { name: "note", rows: 2, maxlength: 2000 }), "Why, and who took part.");
    const title = `Approve as version ${(draft.view().version ?? 0) + 1}`;
    open(card(title, review, form(note, "Approve", approve, button("Cancel", close))));
    reviewed = null;
    return drawReview();
  }

  function askToCopy() {
    const where = newWorksheetForm(plan, { copyOf: draft.view().id, onCancel: close });
    open(card("Copy to a like class or asset", h("p.quiet", COPYING), where));
  }

  const importFile = (pasted) => open(fileCard(sheet, close, pasted));
  const revise = () => onWhole(() => patch(`${draft.path}/draft`, {}));

  async function discard() {
    if (!confirm(`Discard the draft, with everyone's changes to it? Version ${draft.view().version} stays.`)) return;
    await onWhole((revision) => remove(`${draft.path}/draft`, {}, { revision }));
    close();
  }

  async function retire() {
    const { name, version } = draft.view();
    const question = version
      ? `Retire the worksheet for ${name}? Its tasks no longer count, and any draft goes. Its versions can still be read.`
      : `Delete the worksheet for ${name}? It cannot be brought back.`;
    if (!confirm(question)) return;
    await draft.saved();
    await remove(draft.path, {}, { revision: draft.view().revision });
    location.assign("/worksheets");
  }

  const action = (text, act, kind) => button(text, () => attempt(trouble, act), kind);
  const buttons = {
    approve: action("Approve…", askToApprove, "primary"),
    revise: action("Revise", revise, "primary"),
    file: action("Import…", () => importFile()),
    copy: action("Copy…", askToCopy),
    discard: action("Discard the draft", discard),
    retire: action("Retire", retire),
    drop: action("Delete", retire),
  };

  function draw() {
    const { shown, status, version } = draft.view();
    const isLive = status !== "retired" && !sheet.isPinned;
    const isOffered = {
      approve: isLive && !shown,
      revise: isLive && shown,
      file: isLive && !shown,
      copy: !sheet.isPinned,
      discard: isLive && !shown && version,
      retire: isLive && shown,
      drop: isLive && !version,
    };
    for (const [name, own] of Object.entries(buttons)) own.hidden = !isOffered[name];
    drawReview();
  }

  const element = me.has("planner") && h("div.row.tools.unprinted", Object.values(buttons));
  return { element, panels: [trouble, panel], draw, importFile };
}
