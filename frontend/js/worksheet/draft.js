// A worksheet as this page has it: what the server last said, the changes on their way, and typing that was refused.
import { get, patch } from "../api.js";

const POLL_MS = 4000;

const cellId = (key, field) => `${key} ${field}`;
const isEmpty = ({ remove, add, cells }) => !remove.length && !add.length && !cells.length;

export const newKey = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

/** The rows as they will be after a change has added and removed its own. */
function withRowsOf(rows, { remove, add }) {
  const kept = rows.filter((row) => !remove.some(({ key }) => key === row.key));
  for (const { row, before } of add) {
    const at = kept.findIndex(({ key }) => key === before);
    if (!kept.some(({ key }) => key === row.key)) kept.splice(at < 0 ? kept.length : at, 0, row);
  }
  return kept;
}

/** The change that takes back one that turned the rows `before` into those `after`. */
function inverseOf({ remove, add, cells }, before, after) {
  const [added, left] = [new Set(add.map(({ row }) => row.key)), new Map(after.map((row) => [row.key, row]))];
  const below = (key) => before.slice(before.findIndex((row) => row.key === key)).find((row) => left.has(row.key));
  return {
    remove: after.filter((row) => added.has(row.key)),
    add: remove.map((row) => ({ row, before: below(row.key)?.key })),
    cells: cells
      .filter(({ key }) => left.has(key) && !added.has(key))
      .map(({ key, field, was }) => ({ key, field, was: left.get(key)[field], value: was })),
  };
}

/**
 * `onChange` is called whenever there is something new to show.
 * @param {Api<"WorksheetView">} first
 */
export function openDraft(first, version, onChange) {
  const path = /** @type {const} */ (`/worksheets/${first.id}`);
  const [queue, undos, redos] = [[], [], []];
  /** By cell: typing that was refused; and the value that this page last saved. */
  const [refused, saved] = [new Map(), new Map()];
  /** Every row as it was last seen, so that one that someone deletes can be brought back. */
  const lastSeen = new Map();
  let [view, trouble, sending] = [first, null, Promise.resolve()];
  let [rows, pending, assessments] = [[], new Map(), new Map()];

  function update(latest = view) {
    if (latest.revision >= view.revision) view = latest;
    for (const row of view.rows) lastSeen.set(row.key, row);
    const changes = queue.map((step) => step.change).filter(Boolean);
    rows = changes.reduce(withRowsOf, view.rows);
    pending = new Map(changes.flatMap(({ cells }) => cells.map((cell) => [cellId(cell.key, cell.field), cell.value])));
    assessments = new Map(view.assessments.map((assessment) => [assessment.key, assessment]));
    onChange();
  }

  const reload = async () => update(await get(path, { version }));

  /** A change may be made before the one ahead of it is saved. Overwriting this page's own value is no clash. */
  function basedOnOwn({ remove, add, cells }) {
    const base = (key, field, seen) => {
      const own = saved.get(cellId(key, field));
      return own !== undefined && own === lastSeen.get(key)?.[field] ? own : seen;
    };
    const rowBase = (row) =>
      Object.entries(lastSeen.get(row.key) ?? row).map(([field, now]) => [
        field,
        base(row.key, field, field in row ? row[field] : now),
      ]);
    return {
      remove: remove.map((row) => Object.fromEntries(rowBase(row))),
      add,
      cells: cells.map((cell) => ({ ...cell, was: base(cell.key, cell.field, cell.was) })),
    };
  }

  /** Sets aside the parts of a change that the server refused, and gives the rest. */
  function withoutRefused({ remove, add, cells }, refusals, setAside) {
    const byCell = new Map(refusals.map((refusal) => [cellId(refusal.key, refusal.field), refusal]));
    const typed = new Map(cells.map((cell) => [cellId(cell.key, cell.field), cell.value]));
    for (const [id, refusal] of byCell) {
      refused.set(id, { ...refusal, value: typed.get(id) });
      setAside.push(id);
    }
    const stands = (key, field = null) => !byCell.has(cellId(key, field));
    return {
      remove: remove.filter((row) => stands(row.key)),
      add: add.filter(({ row }) => stands(row.key)),
      cells: cells.filter(({ key, field }) => stands(key, field)),
    };
  }

  /** Gives the change that would take it back. */
  async function save(wanted) {
    const [before, setAside] = [view.rows, []];
    let [change, latest] = [basedOnOwn(wanted), null];
    while (!latest) {
      try {
        latest = await (isEmpty(change) ? get(path) : patch(`${path}/draft`, change));
      } catch (error) {
        if (!error.details?.refused) throw error;
        change = withoutRefused(change, error.details.refused, setAside);
      }
    }
    const after = new Map(latest.rows.map((row) => [row.key, row]));
    for (const { key, field } of change.cells) saved.set(cellId(key, field), after.get(key)?.[field]);
    return { latest, inverse: { ...inverseOf(change, before, latest.rows), setAside } };
  }

  async function sendAll() {
    while (queue.length && !trouble) {
      const step = queue[0];
      step.change ??= step.from.pop();
      for (const id of step.change?.setAside ?? []) refused.delete(id);
      let latest = view;
      try {
        if (step.change) {
          const outcome = await save(step.change);
          latest = outcome.latest;
          step.to.push(outcome.inverse);
        }
        queue.shift();
      } catch (error) {
        trouble = error;
      }
      update(latest);
    }
  }

  function send(step) {
    if (step) queue.push(step);
    sending = sending.then(sendAll);
    update();
  }

  function change({ remove = [], add = [], cells = [] }) {
    for (const { key, field } of cells) refused.delete(cellId(key, field));
    if (isEmpty({ remove, add, cells })) return update();
    redos.length = 0;
    send({ change: { remove, add, cells }, to: undos });
  }

  async function poll() {
    if (document.hidden || queue.length) return;
    const { items } = await get("/worksheets", { only: view.id }).catch(() => ({ items: [] }));
    const isNew = items.some(
      ({ revision, is_outdated }) => revision > view.revision || is_outdated !== view.is_outdated,
    );
    if (isNew && !queue.length) await reload().catch(() => null);
  }

  return {
    path,
    start() {
      update();
      setInterval(poll, POLL_MS);
    },
    reload,
    change,
    view: () => view,
    /** @returns {Api<"ModeRow">[]} */
    rows: () => rows,
    /** @returns {Api<"ModeAssessment">} */
    assessmentOf: (key) => assessments.get(key),
    /** What was typed into a cell and is not saved: on its way, or with the `message` of its refusal. */
    typedIn: (key, field) =>
      refused.get(cellId(key, field)) ??
      (pending.has(cellId(key, field)) ? { value: pending.get(cellId(key, field)) } : null),
    refusals: () => [...refused.values()],
    lastSeen: (key) => lastSeen.get(key),
    dismiss({ key, field }) {
      refused.delete(cellId(key, field));
      update();
    },
    undo: () => send({ from: undos, to: redos }),
    redo: () => send({ from: redos, to: undos }),
    canUndo: () => undos.length > 0 || queue.length > 0,
    canRedo: () => redos.length > 0,
    /** After an approval or a discarding, there is nothing to take back. */
    forgetSteps() {
      undos.length = redos.length = 0;
    },
    isSaving: () => queue.length > 0,
    /** Resolves once nothing is on its way, and throws if anything is not saved. */
    async saved() {
      await sending;
      if (queue.length || refused.size) throw new Error("Some changes are not saved. Settle those first.");
    },
    /** Why saving has stopped. The changes wait until they are tried again, or given up. */
    trouble: () => trouble,
    resume({ givingUp = false } = {}) {
      if (givingUp) queue.length = 0;
      trouble = null;
      send();
    },
  };
}
