import { get } from "../api.js";
import { attempt, button, fill, h } from "../dom.js";
import { figure } from "../format.js";

const PAGE_SIZE = 50;

/** A list from the API that grows a page at a time. `draw(items)` gives its table; `extras` go beside the count. */
export async function paged(path, parameters, draw, ...extras) {
  const [place, trouble] = [h("div.stack"), h("div.stack")];
  async function showMore(shown, cursor) {
    const page = await get(path, { ...parameters, cursor, limit: (!cursor && parameters.limit) || PAGE_SIZE });
    const items = [...shown, ...page.items];
    const more = page.next && button("Show more", () => attempt(trouble, () => showMore(items, page.next)));
    const count = page.total > 0 && h("span.quiet", `${figure(items.length)} of ${figure(page.total)}`);
    fill(place, draw(items, page), h("div.row.spread", h("div.row", more, count), h("div.row", extras)), trouble);
  }
  await showMore([]);
  return place;
}
