// An editable table, which takes blocks of cells pasted from a spreadsheet.
import { button, h } from "../dom.js";
import { control } from "./controls.js";
import { itemsOf, kindOf, propertiesOf } from "./schema.js";

const BLANK_ROWS = 3;

export function sheet(schema, value) {
  const item = itemsOf(schema);
  const named = kindOf(item) === "object";
  const columns = named ? propertiesOf(item) : [{ schema: { ...item, title: "One row on each line" } }];
  const body = h("tbody");
  const rows = [];

  function paste(event, row, column) {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    const inOneCell = kindOf(columns[column].schema) === "numbers" && named && !(/\t/.test(text) && /\n/.test(text));
    if (!/[\t\n]/.test(text) || inOneCell) return;
    event.preventDefault();
    const first = rows.indexOf(row);
    for (const [offset, line] of text.split(/\r?\n/).entries()) {
      const target = rows[first + offset] ?? addRow();
      const cells = named ? line.split("\t") : [line];
      for (const [index, cell] of cells.entries()) target.cells[column + index]?.paste(cell.trim());
    }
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

  const isBlank = (row) => row.cells.every(({ element }) => element.type !== "text" || !element.value.trim());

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
