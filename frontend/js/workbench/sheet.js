// An editable table, which takes blocks of cells pasted from a spreadsheet.
import { button, h } from "../dom.js";
import { control } from "./controls.js";
import { itemsOf, kindOf, propertiesOf } from "./schema.js";

const BLANK_ROWS = 3;

const LIST_KINDS = ["numbers", "words"];

const inOneCell = (cells, kind) =>
  cells.some((cell) => cell.trim()) ? cells.join(kind === "words" ? ", " : "  ") : "";

/** Where a table ends in lists, a line with cells to spare shares them out evenly among those. */
function gathered(line, columns) {
  const kinds = columns.map((column) => kindOf(column.schema));
  const singles = kinds.findLastIndex((kind) => !LIST_KINDS.includes(kind)) + 1;
  const lists = kinds.slice(singles);
  const size = Math.ceil((line.length - singles) / lists.length);
  const share = (kind, at) => inOneCell(line.slice(singles + at * size, singles + (at + 1) * size), kind);
  return line.length > columns.length ? [...line.slice(0, singles), ...lists.map(share)] : line;
}

export function sheet(schema, value) {
  const item = itemsOf(schema);
  const named = kindOf(item) === "object";
  const columns = named ? propertiesOf(item) : [{ schema: { ...item, title: "One row on each line" } }];
  const body = h("tbody");
  const rows = [];

  function paste(event, row, column) {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const lines = text.split(/\r?\n/).map((line) => line.split("\t"));
    const first = rows.indexOf(row);
    for (const [offset, cells] of shaped(lines, column).entries()) {
      const target = rows[first + offset] ?? addRow();
      for (const [index, cell] of cells.entries()) target.cells[column + index]?.paste(cell.trim());
    }
  }

  /** A cell that holds a list takes a whole pasted line in a matrix, and a whole pasted column otherwise. */
  function shaped(lines, column) {
    const kind = kindOf(columns[column].schema);
    if (kind === "words") return lines.map((line) => [inOneCell(line, kind)]);
    if (kind !== "numbers") return lines.map((line) => gathered(line, columns.slice(column)));
    if (!named || lines.length === 1) return lines.map((line) => [line.join("  ")]);
    return [lines[0].map((_, index) => lines.map((line) => line[index]).join("  "))];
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
      cell.element.addEventListener("paste", (event) => paste(event, row, index));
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
    h("th", { scope: "col" }, column.title, h("small", column.description)),
  );
  const element = h(
    "div.stack",
    h("div.sheet", h("table", h("thead", h("tr", heads, h("td"))), body)),
    h(
      "div.row",
      button("Add a row", () => addRow().cells[0].element.focus()),
      h("small", "You can paste cells from a spreadsheet."),
    ),
  );
  return { element, read };
}
