// An editable table, which takes blocks of cells pasted from a spreadsheet.

import { button, fill, h, notice } from "../dom.js";
import { counted, figure } from "../format.js";
import { control } from "./controls.js";
import { listMaker, readCells, severalCells } from "./paste.js";
import { itemsOf, kindOf, propertiesOf } from "./schema.js";
import { unitLabel } from "./units.js";

const BLANK_ROWS = 3;

const LIST_KINDS = ["numbers", "words"];

const inOneCell = (cells, kind, asList) =>
  kind === "words" ? (cells.some(Boolean) ? cells.join(", ") : "") : asList(cells);

/** Where a table ends in lists, a line with cells to spare shares them out evenly among those. */
function gathered(line, columns, asList) {
  const kinds = columns.map((column) => kindOf(column.schema));
  const singles = kinds.findLastIndex((kind) => !LIST_KINDS.includes(kind)) + 1;
  const lists = kinds.slice(singles);
  const size = Math.ceil((line.length - singles) / lists.length);
  const share = (kind, at) => inOneCell(line.slice(singles + at * size, singles + (at + 1) * size), kind, asList);
  return lists.length && line.length > columns.length ? [...line.slice(0, singles), ...lists.map(share)] : line;
}

export function sheet(schema, value) {
  const item = itemsOf(schema);
  const named = kindOf(item) === "object";
  const columns = named
    ? propertiesOf(item)
    : [{ name: undefined, schema: { ...item, title: "One row on each line" }, required: undefined }];
  const body = h("tbody");
  const rows = [];

  const outcome = h("div.stack");

  /** Cells that begin in the first corner, or come under headings, are a new table: nothing of the old may stay. */
  function take(source, row = rows[0], from = 0) {
    readCells(source, columns, from, outcome, ({ rows: lines, by_headings: byHeadings }) => {
      const [first, column] = byHeadings ? [0, 0] : [Math.max(rows.indexOf(row), 0), from];
      const block = shaped(lines, column);
      if (block.some((cells) => cells.slice(columns.length - column).some(Boolean)))
        throw new Error(`Nothing was pasted: the cells are in more columns than the ${columns.length - column} here.`);
      const filled = rows.filter((each) => !isBlank(each)).length;
      const isNew =
        !first && !column && (byHeadings || (block.length > 1 && rows.some((each) => each.cells[0].element.value)));
      const undo = isNew && filled > 0 && undoing();
      if (isNew) empty();
      for (const [offset, cells] of block.entries()) {
        const target = rows[first + offset] ?? addRow();
        for (const [index, cell] of cells.entries()) if (cell != null) target.cells[column + index]?.paste(cell);
      }
      if (undo)
        return h("div.row", `${counted(block.length, "row")} took the place of the ${figure(filled)} before.`, undo);
      const isShort = block.length > 1 && filled > first + block.length;
      return isShort && `The rows after row ${figure(first + block.length)} are as they were.`;
    });
  }

  function empty() {
    rows.length = 0;
    fill(body);
  }

  /** A button that puts back the rows as they now are. */
  function undoing() {
    const before = [...rows];
    const restore = () => {
      empty();
      for (const row of before) rows.push(row);
      fill(
        body,
        before.map((row) => row.element),
      );
      fill(outcome);
    };
    return button("Undo", restore, "plain");
  }

  function clear() {
    fill(outcome, notice("info", h("div.row", "The table was cleared.", undoing())));
    empty();
    for (let count = 0; count < BLANK_ROWS; count++) addRow();
  }

  /** A cell that holds a list takes a whole pasted line in a matrix, and a whole pasted column otherwise. */
  function shaped(lines, column) {
    const [kind, asList] = [kindOf(columns[column].schema), listMaker()];
    if (kind === "words") return lines.map((line) => [inOneCell(line, kind)]);
    if (kind !== "numbers") return lines.map((line) => gathered(line, columns.slice(column), asList));
    if (!named || lines.length === 1) return lines.map((line) => [asList(line)]);
    return [lines[0].map((_, index) => asList(lines.map((line) => line[index])))];
  }

  function addRow(given) {
    const cells = columns.map((column) =>
      control(column.schema, named ? given?.[column.name] : given, column.required),
    );
    const row = { cells };
    const drop = () => {
      rows.splice(rows.indexOf(row), 1);
      row.element.remove();
    };
    for (const [index, cell] of cells.entries()) {
      cell.element.setAttribute("aria-label", columns[index].schema.title);
      if (named) cell.element.dataset.property = columns[index].name;
      cell.element.addEventListener("paste", (event) => {
        const text = severalCells(event);
        if (text) take({ text }, row, index);
      });
    }
    row.element = h(
      "tr",
      cells.map((cell) => h("td", cell.element)),
      h("td", button("Remove", drop, "plain")),
    );
    body.append(row.element);
    rows.push(row);
    return row;
  }

  const canBeBlank = (element) => element.type === "text" || element.options?.[0].value === "";
  const isBlank = (row) => row.cells.every(({ element }) => !canBeBlank(element) || !element.value.trim());

  function read(path) {
    const values = rows
      .filter((row) => !isBlank(row))
      .map((row, index) => {
        if (!named) return row.cells[0].read(`${path}[${index}]`);
        return Object.fromEntries(
          columns.map(({ name }, at) => [name, row.cells[at].read(`${path}[${index}].${name}`)]),
        );
      });
    return values.length ? values : undefined;
  }

  for (const given of value ?? Array(BLANK_ROWS).fill()) addRow(given);
  const heads = columns.map(({ schema: column }) =>
    h("th", { scope: "col" }, column.title, unitLabel(column["x-unit"]), h("small", column.description)),
  );
  function ondrop(event) {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    take({ file });
  }
  const element = h(
    "div.stack",
    { ondragover: (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(), ondrop },
    h("div.sheet", h("table", h("thead", h("tr", heads, h("td"))), body)),
    h(
      "div.row",
      button("Add a row", () => addRow().cells[0].element.focus(), "repeats"),
      button("Clear", clear),
      h("small", "You can paste cells from a spreadsheet, or drop a file here."),
    ),
    outcome,
  );
  return { element, read, addRow };
}
