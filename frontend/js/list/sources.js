// Where a list's rows come from. A source is given the view, and answers with { items, total }.
import { get } from "../api.js";
import { folded } from "../format.js";

const COLLATOR = new Intl.Collator("en-GB", { numeric: true, sensitivity: "base" });

/** A list route of the API, with the parameters that never change. */
export const fromRoute = (path, fixed) => (view) => get(path, { ...view, ...fixed });

const compare = (a, b) => (typeof a === "string" ? COLLATOR.compare(a, b) : a - b);

/** Rows that the page has already. It does what the API does: every word must be found, and blanks come last. */
export const fromItems =
  (items, { textOf, sortable, filters }) =>
  async ({ search, sort, offset, limit, ...chosen }) => {
    const words = folded(search).split(" ");
    const isWanted = (item) =>
      words.every((word) => folded(textOf(item)).includes(word)) &&
      filters.every(({ name, of }) => !chosen[name] || String(of(item)) === chosen[name]);
    const found = items().filter(isWanted);
    const read = sortable[sort?.replace(/^-/, "")];
    const sign = sort?.startsWith("-") ? -1 : 1;
    const isBlank = (item) => Number(read(item) == null);
    if (read) found.sort((a, b) => isBlank(a) - isBlank(b) || (isBlank(a) ? 0 : sign * compare(read(a), read(b))));
    return { items: found.slice(offset, offset + limit), total: found.length };
  };
