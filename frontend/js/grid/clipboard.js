// Blocks of cells as spreadsheets put them on the clipboard: between tabs, and in quotes where they hold a line break.

const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy;
// Text that a spreadsheet would take for a formula is copied behind an apostrophe, which pasting takes off again.
const [LIKE_A_FORMULA, GUARDED] = [/^'*[-=+@]/, /^'('*[-=+@])/];

/** The rows of cells in a text. */
export function blockOf(text) {
  const block = [[]];
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(CELL)) {
    block.at(-1).push((plain ?? quoted.replaceAll('""', '"')).replace(GUARDED, "$1"));
    if (!end) break;
    if (end === "\n") block.push([]);
  }
  return block;
}

const guarded = (cell) => (LIKE_A_FORMULA.test(cell) ? `'${cell}` : cell);

const quoted = (cell) => (/^"|[\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

export const textOf = (block) => block.map((cells) => cells.map(guarded).map(quoted).join("\t")).join("\n");
