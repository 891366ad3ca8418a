// Pasted cells and dropped files, which the server reads as it does uploads.
import { post } from "../api.js";
import { attempt, bullets, fill, notice } from "../dom.js";
import { counted } from "../format.js";
import { BLANK_MARK } from "./controls.js";
import { kindOf } from "./schema.js";

const HOLDS = ["number", "numbers", "words", "boolean"];
const LARGEST_FILE = 2 ** 20;

let pending = Promise.resolve();

/** Resolves once all that has been pasted stands in the form. */
export const pastesRead = () => pending;

async function inBase64(file) {
  if (file.size > LARGEST_FILE) throw new Error("A form takes a file of up to 1 MB. Upload a larger one as records.");
  return btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
}

/** Reads `text` or a `file` for these columns, and gives the table to `use`, which may return a remark for `place`. */
export function readCells({ text = "", file = null }, columns, first, place, use) {
  const described = columns.map(({ name = "value", schema }) => ({
    name,
    title: schema.title,
    holds: HOLDS.includes(kindOf(schema)) ? kindOf(schema) : "text",
  }));
  const read = async () => {
    const content = file ? { file: await inBase64(file) } : { text };
    const table = await post("/imports/pastes", { columns: described, first_column: first, ...content });
    const remark = use(table);
    fill(
      place,
      (remark || table.notes.length > 0) && notice("info", remark, table.notes.length > 0 && bullets(table.notes)),
    );
    place.dispatchEvent(new Event("input", { bubbles: true }));
  };
  pending = pending.then(() => attempt(place, read));
}

/** The text of a paste that holds several cells, which is then not left to the browser. */
export function severalCells(event) {
  const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  if (!/[\t\n]/.test(text)) return null;
  event.preventDefault();
  return text;
}

/** Gives a function that puts cells into one list. A blank among them is not dropped: it is asked about, once. */
export function listMaker() {
  let stand;
  return (cells) => {
    const kept = cells.slice(0, cells.findLastIndex(Boolean) + 1);
    const blanks = kept.filter((cell) => !cell).length;
    const question = `The list has ${counted(blanks, "blank cell")}. Does a blank mean 0? If not, it is marked ${BLANK_MARK}.`;
    if (blanks) stand ??= confirm(question) ? "0" : BLANK_MARK;
    return kept.map((cell) => cell || stand).join("  ");
  };
}
