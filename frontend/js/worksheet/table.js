// The grid of a worksheet's rows, with its tools, and the typing that could not be saved.
import { button, empty, fill, h, notice } from "../dom.js";
import { about, counted, sentenceCase } from "../format.js";
import { grid } from "../grid/grid.js";
import { rowName } from "./columns.js";
import { newKey } from "./draft.js";

const REFUSALS_SHOWN = 8;
const UNNAMED = { component: "not named", mode: "not named" };
const KEYS =
  "Type over a cell, or press Enter to edit it. Blocks can be copied and pasted. Ctrl+D fills down, and Ctrl+Z undoes. " +
  "Esc, then Tab, leaves the table. ";

/** @param {Sheet} sheet */
function cellOf({ draft, columns }, row, column) {
  const [assessment, { name }] = [draft.assessmentOf(row.key), column];
  if (column.isLocked) {
    const text = assessment ? column.of(assessment) : "";
    return { text, raw: text };
  }
  const held = row[name] ?? (name === "is_hidden" ? false : null);
  const typed = draft.typedIn(row.key, name);
  const raw = columns.raw(name, typed ? typed.value : held);
  if (typed) return { text: raw, raw, held, state: typed.message ? "refused" : "saving", hint: typed.message };
  if (held !== null) return { text: columns.shown(name, held), raw, held, hint: raw.length > 40 ? raw : "" };
  if (assessment?.missing.includes(name)) return { text: "needed", raw, held, state: "needed" };
  if (name in UNNAMED && assessment?.evidence.failures) return { text: UNNAMED[name], raw, held, state: "default" };
  const isChoice = name === "policy" || name === "interval_days";
  const usual = isChoice ? assessment?.chosen?.[name] : assessment?.defaults?.[name];
  if (usual == null) return { text: "", raw, held };
  const text = typeof usual === "number" ? about(usual) : columns.shown(name, usual);
  return { text, raw, held, state: "default", hint: isChoice ? "As advised" : "From the records" };
}

/** @param {Sheet} sheet */
function signOf({ draft, flagsOf }, key) {
  if (flagsOf(key).length) return { tone: "bad", text: "New records speak against it" };
  return draft.assessmentOf(key)?.faults.length ? { tone: "caution", text: "It cannot be approved yet" } : null;
}

/** @param {Sheet} sheet */
function refusal({ draft, columns }, refused) {
  const { key, field, value, message, is_clash: isClash } = refused;
  const [row, seen] = [draft.rows().find((own) => own.key === key), draft.lastSeen(key)];
  const place = [rowName(row ?? seen ?? { key }), field && columns.titleOf(field)].filter(Boolean).join(", ");
  const typed = columns.raw(field, value);
  const keep = () =>
    draft.change({ add: row ? [] : [{ row: seen }], cells: [{ key, field, was: (row ?? seen)[field], value }] });
  const own = !field ? "It was left as it is." : typed ? `You wrote “${typed}”.` : "You cleared it.";
  return h(
    "div.row",
    h("span", h("strong", `${place}: `), `${message}. ${own}`),
    isClash && field && (row || seen) && button("Keep mine", keep),
    button(isClash && field ? "Keep theirs" : "Drop it", () => draft.dismiss(refused)),
  );
}

/** @param {Sheet} sheet */
function unsaved(sheet) {
  const { draft } = sheet;
  const [trouble, refusals] = [draft.trouble(), draft.refusals()];
  const dropAll = button("Drop them all", () => refusals.map(draft.dismiss));
  return [
    trouble &&
      notice(
        "bad",
        h(
          "div.row",
          `Your last changes are not saved. ${trouble.message}`,
          button("Try again", () => draft.resume()),
          button("Give them up", () => draft.resume({ givingUp: true })),
        ),
      ),
    refusals.length > 0 &&
      notice(
        "bad",
        h(
          "div.stack",
          refusals.slice(0, REFUSALS_SHOWN).map((refused) => refusal(sheet, refused)),
          refusals.length > REFUSALS_SHOWN &&
            h("div.row", `${counted(refusals.length, "cell")} in all are not saved, and are marked.`, dropAll),
        ),
      ),
  ];
}

/**
 * `onRow(key)` is told of the row that is chosen, and `onTable(text)` is given a paste that has its own headings.
 * @param {Sheet} sheet
 */
export function worksheetTable(sheet, { onRow, onTable }) {
  const { draft, columns, isEditable } = sheet;
  const [problems, remark, foot] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const status = h("span.quiet", { role: "status" });
  let [setName, rows] = [draft.view().shown ? "Tasks" : "Failures", new Map()];

  function write(edits, addedKeys = []) {
    const cells = edits
      .filter(({ key, column, text }) => text !== "" || cellAt(key, column).raw !== "")
      .map(({ key, column, text, held }) => ({ key, field: column.name, was: held, value: text }));
    fill(remark);
    draft.change({ add: addedKeys.map((key) => ({ row: { key } })), cells });
  }

  function takesWhole(block, text) {
    const hasHeadings = block.length > 1 && block[0].filter(columns.isTitle).length > 1;
    if (hasHeadings) onTable(text);
    return hasHeadings;
  }

  const cellAt = (key, column) => cellOf(sheet, rows.get(key) ?? { key }, column);
  const cells = grid("Failure modes", {
    columns: () => columns.sets[setName],
    keys: () => draft.rows().map((row) => row.key),
    cell: cellAt,
    sign: (key) => signOf(sheet, key),
    isEditable,
    write,
    takesWhole,
    newKeys: (count) => Array.from({ length: count }, newKey),
    refuse: (message) => fill(remark, notice("bad", `${message} Choose all the columns, or copy the headings too.`)),
    undo: () => isEditable() && draft.undo(),
    redo: () => isEditable() && draft.redo(),
    onRow,
  });

  const selectedRows = () => cells.selectedKeys().map((key) => rows.get(key));

  /** They go below the selection. */
  function insert(newRows) {
    const keys = [...rows.keys()];
    const before = keys[keys.indexOf(cells.selectedKeys().at(-1)) + 1];
    const add = newRows.map((row) => ({ row: { ...row, key: newKey() }, before }));
    draft.change({ add });
    if (add.length) cells.goTo(add[0].row.key, "component");
  }

  async function duplicate() {
    // What has just been typed belongs in the copy.
    await draft.saved().catch(() => null);
    insert(selectedRows());
  }

  const [undo, redo] = [button("Undo", draft.undo, "repeats"), button("Redo", draft.redo, "repeats")];
  const tools = h(
    "div.row.tools",
    button("Add a row", () => insert([{}])),
    button("Duplicate", duplicate),
    button("Delete rows", () => draft.change({ remove: selectedRows() })),
    undo,
    redo,
    status,
  );
  const setButtons = Object.keys(columns.sets).map((name) => button(name, () => showSet(name), "repeats"));

  function showSet(name) {
    setName = name;
    draw();
  }

  const isRevisable = () =>
    sheet.me.has("planner") && !isEditable() && !sheet.isPinned && draft.view().status !== "retired";

  function draw() {
    rows = new Map(draft.rows().map((row) => [row.key, row]));
    cells.draw();
    for (const own of setButtons) own.ariaPressed = String(own.textContent === setName);
    tools.hidden = !isEditable();
    [undo.disabled, redo.disabled] = [!draft.canUndo(), !draft.canRedo()];
    const isStuck = draft.trouble() || draft.refusals().length > 0;
    status.textContent = sentenceCase(isStuck ? "not all saved" : draft.isSaving() ? "saving…" : "saved");
    fill(problems, unsaved(sheet));
    fill(
      foot,
      !rows.size &&
        empty("There are no rows yet: the records have no failures for it. Add the modes that could occur."),
      h(
        "small.unprinted",
        isEditable() && KEYS,
        "Blank cells show in grey what the records or the advice give.",
        isRevisable() && " To edit it, press Revise.",
      ),
    );
  }

  const sets = h("div.segments", { role: "group", "aria-label": "Columns" }, setButtons);
  return {
    element: h("div.stack", h("div.row.spread.unprinted", sets, tools), remark, cells.element, problems, foot),
    draw,
    isEditing: cells.isEditing,
    /** Selects a row, and if a field is named, its cell in a set of columns that has it. */
    goTo(key, field) {
      const has = (name) => columns.sets[name].some((column) => column.name === field);
      if (field && !has(setName)) showSet(Object.keys(columns.sets).find(has) ?? setName);
      cells.goTo(key, field);
    },
  };
}
