// A table that is worked like a spreadsheet. It holds no data: a `GridSource` gives the cells, and takes the edits.
import { h } from "../dom.js";
import { editCell } from "./cell-editor.js";
import { blockOf, textOf } from "./clipboard.js";
import { selection } from "./selection.js";

const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const JUMPS = { PageUp: [-10, 0], PageDown: [10, 0], Home: [0, -Infinity], End: [0, Infinity] };

/** @param {GridSource} source */
export function grid(label, source) {
  const [head, body] = [h("thead"), h("tbody")];
  const table = h("table", { role: "grid", "aria-label": label, "aria-multiselectable": "true" }, head, body);
  const lines = new Map();
  /** @type {GridColumn[]} */
  let columns = [];
  let [keys, marked, editor, isLeaving] = [[], [], null, false];
  const chosen = selection(
    () => keys,
    () => columns.length,
  );
  const cellAt = ({ key, column }) => lines.get(key)?.cells[column + 1];
  const hasFocus = () => body.contains(document.activeElement);
  const kindOf = (column) => `${column.kind} ${column.isLocked ? "locked" : ""}`;

  function drawHead() {
    const title = (column) => h("th", { scope: "col", class: kindOf(column), title: column.help }, column.title);
    head.replaceChildren(h("tr", h("th.row-head", { scope: "col" }, h("span.unseen", "Row")), columns.map(title)));
  }

  function drawLine(key, number) {
    if (!lines.has(key)) {
      const cells = columns.map(() => h("td", { tabindex: -1 }, h("div")));
      lines.set(key, h("tr", h("th.row-head", { scope: "row" }), cells));
    }
    const line = lines.get(key);
    const sign = source.sign(key);
    const drawn = `${number} ${sign?.tone}`;
    if (line.dataset.drawn !== drawn) {
      const mark = sign && h(`span.sign.${sign.tone}`, { role: "img", "aria-label": sign.text, title: sign.text }, "!");
      line.cells[0].replaceChildren(String(number), mark || "");
      line.dataset.drawn = drawn;
    }
    for (const [at, column] of columns.entries()) {
      const { text, state = "", hint = "" } = source.cell(key, column);
      const cell = line.cells[at + 1];
      const className = `${kindOf(column)} ${state}`;
      if (cell.firstChild.textContent !== text) cell.firstChild.textContent = text;
      if (cell.className !== className) cell.className = className;
      if (cell.title !== hint) cell.title = hint;
    }
    return line;
  }

  /** Brings the table into line with the source. A cell that is being typed in is left as it is. */
  function draw() {
    const hadFocus = hasFocus();
    const isReshaped = source.columns() !== columns;
    if (isReshaped || !source.keys().includes(chosen.active().key)) editor?.finish();
    [columns, keys] = [source.columns(), source.keys()];
    if (isReshaped) drawHead();
    const kept = new Set(isReshaped ? [] : keys);
    for (const [key, line] of lines) if (!kept.has(key) && lines.delete(key)) line.remove();
    let next = body.firstElementChild;
    for (const [at, key] of keys.entries()) {
      const line = drawLine(key, at + 1);
      if (line === next) next = line.nextElementSibling;
      else body.insertBefore(line, next);
    }
    table.ariaReadOnly = String(!source.isEditable());
    showSelection();
    if (hadFocus && !hasFocus()) cellAt(chosen.active())?.focus({ preventScroll: true });
  }

  function showSelection() {
    for (const cell of marked) Object.assign(cell, { ariaSelected: null, tabIndex: -1 });
    marked = chosen.rows().flatMap((row) => chosen.columns().map((column) => cellAt({ key: keys[row], column })));
    for (const cell of marked) cell.ariaSelected = "true";
    if (keys.length) cellAt(chosen.active()).tabIndex = 0;
    source.onRow(chosen.active().key);
  }

  function moveTo(row, column, options) {
    chosen.moveTo(row, column, options);
    showSelection();
    cellAt(chosen.active())?.focus({ preventScroll: true });
    cellAt(chosen.corner())?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  /** Gives whether the key is one that moves. Tab goes on to the next row, and from the last cell out of the grid. */
  function moveByKey({ key, shiftKey, ctrlKey, metaKey }) {
    const { row, column } = shiftKey && key !== "Tab" && key !== "Enter" ? chosen.corner() : chosen.active();
    if (key === "Tab") {
      const place = row * columns.length + column + (shiftKey ? -1 : 1);
      if (place < 0 || place >= keys.length * columns.length) return false;
      moveTo(Math.floor(place / columns.length), place % columns.length);
    } else if (key === "Enter") moveTo(row + (shiftKey ? -1 : 1), column);
    else if (key in STEPS || key in JUMPS) {
      const far = (ctrlKey || metaKey) && key in STEPS ? keys.length + columns.length : 1;
      const [down, across] = STEPS[key] ?? JUMPS[key];
      moveTo(row + far * down, column + far * across, { extend: shiftKey });
    } else return false;
    return true;
  }

  function edit({ isOverwriting = false } = {}) {
    const place = chosen.active();
    const column = columns[place.column];
    if (editor || !source.isEditable() || column.isLocked) return;
    // What it held at the start is what the edit is based on, whatever arrives meanwhile.
    const { raw, held } = source.cell(place.key, column);
    const onEnd = (text, key) => {
      editor = null;
      if (key) cellAt(place).focus({ preventScroll: true });
      if (text !== null && text !== raw) source.write([{ key: place.key, column, text, held }]);
      if (key) moveByKey(key);
    };
    const text = isOverwriting ? "" : raw;
    editor = editCell(cellAt(place), { label: column.title, text, choices: column.choices, isOverwriting, onEnd });
  }

  /** Gives each selected cell the text `textAt(column)`. */
  function fillSelection(textAt) {
    const open = chosen.columns().filter((at) => !columns[at].isLocked);
    const edits = chosen.rows().flatMap((row) => open.map((at) => editOf(keys[row], at, textAt(at))));
    if (source.isEditable()) source.write(edits);
  }

  function editOf(key, at, text) {
    return { key, column: columns[at], text, held: source.cell(key, columns[at]).held };
  }

  function paste(text) {
    const block = blockOf(text);
    if (source.takesWhole(block, text)) return;
    if (block.length === 1 && block[0].length === 1 && keys.length) return fillSelection(() => block[0][0]);
    const [top = 0, left] = [chosen.rows()[0], chosen.columns()[0]];
    if (block.some((cells) => cells.slice(columns.length - left).some(Boolean)))
      return source.refuse(`Nothing was pasted: the cells are in more columns than the ${columns.length - left} here.`);
    const added = source.newKeys(Math.max(top + block.length - keys.length, 0));
    const edits = block.flatMap((cells, down) =>
      cells
        .slice(0, columns.length - left)
        .map((cell, across) => editOf(keys[top + down] ?? added[top + down - keys.length], left + across, cell)),
    );
    source.write(
      edits.filter(({ column }) => !column.isLocked),
      added,
    );
    chosen.moveTo(top, left);
    moveTo(top + block.length - 1, left + block[0].length - 1, { extend: true });
  }

  const COMMANDS = {
    a() {
      chosen.moveTo(0, 0);
      chosen.moveTo(keys.length, columns.length, { extend: true });
      showSelection();
    },
    d: () => fillSelection((at) => source.cell(keys[chosen.rows()[0]], columns[at]).raw),
    z: (event) => (event.shiftKey ? source.redo() : source.undo()),
    y: () => source.redo(),
  };

  function onKey(event) {
    const { key } = event;
    const wasLeaving = isLeaving;
    // AltGr, which types @ and € on many keyboards, comes as Ctrl with Alt.
    const isCommand = (event.ctrlKey && !event.altKey) || event.metaKey;
    isLeaving = key === "Escape" || (wasLeaving && key === "Shift");
    if (key === "Tab" && wasLeaving) return;
    if (isCommand && key.toLowerCase() in COMMANDS) COMMANDS[key.toLowerCase()](event);
    else if (key === "F2" || (key === "Enter" && source.isEditable() && !columns[chosen.active().column].isLocked))
      edit();
    else if (key === "Delete" || key === "Backspace") fillSelection(() => "");
    else if (!moveByKey(event)) {
      // The key itself then goes into the box.
      if (!isCommand && (key.length === 1 || key === "Dead" || key === "Process")) edit({ isOverwriting: true });
      return;
    }
    event.preventDefault();
  }

  function onPointer(event) {
    const cell = event.target.closest("td, th");
    const isDragging = event.type === "mouseover";
    if (!cell || event.target.matches("textarea") || event.buttons !== 1 || (isDragging && (editor || !hasFocus())))
      return;
    event.preventDefault();
    const [row, column] = [cell.parentElement.sectionRowIndex, cell.cellIndex - 1];
    const isAgain = !isDragging && cell === document.activeElement && marked.length === 1;
    editor?.finish();
    chosen.moveTo(row, column, { extend: isDragging || event.shiftKey });
    if (column < 0) chosen.moveTo(row, columns.length, { extend: true });
    showSelection();
    cellAt(chosen.active()).focus({ preventScroll: true });
    // A touch screen has no keys until there is a box to type in.
    if (isAgain && (event.detail > 1 || matchMedia("(pointer: coarse)").matches)) edit();
  }

  function onClipboard(event) {
    const isOwn = hasFocus() || (!keys.length && table.checkVisibility() && !event.target.closest?.("input, textarea"));
    if (!isOwn || editor) return;
    event.preventDefault();
    if (event.type === "paste") return source.isEditable() && paste(event.clipboardData.getData("text"));
    const block = chosen.rows().map((row) => chosen.columns().map((at) => source.cell(keys[row], columns[at]).raw));
    event.clipboardData.setData("text/plain", textOf(block));
    if (event.type === "cut") fillSelection(() => "");
  }

  body.addEventListener("keydown", onKey);
  for (const type of ["mousedown", "mouseover"]) body.addEventListener(type, onPointer);
  for (const type of ["copy", "cut", "paste"]) document.addEventListener(type, onClipboard);

  return {
    element: h("div.grid", table),
    draw,
    isEditing: () => Boolean(editor),
    selectedKeys: () => chosen.rows().map((row) => keys[row]),
    /** Selects a row's cell in the column of this name, or else in the same column as before. */
    goTo(key, name) {
      const at = columns.findIndex((column) => column.name === name);
      moveTo(keys.indexOf(key), at < 0 ? chosen.active().column : at);
    },
  };
}
