// Blocks of cells as spreadsheets put them on the clipboard: between tabs, and in quotes where they hold a line break.

const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/gy;

/** The rows of cells in a text. */
export function blockOf(text) {
  const block = [[]];
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(CELL)) {
    block.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
    if (!end) break;
    if (end === "\n") block.push([]);
  }
  return block;
}

const quoted = (cell) => (/^"|[\t\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);

export const textOf = (block) => block.map((cells) => cells.map(quoted).join("\t")).join("\n");
