import { h } from "../dom.js";

/** A long page in named parts, under links that stay in sight. Parts that are false are left out. */
export function sections(byTitle) {
  const parts = Object.entries(byTitle).filter(([, content]) => content);
  const link = (title) => h("a", { href: `#${title.toLowerCase()}` }, title);
  const part = ([title, content]) => h("div.stack.roomy.part", { id: title.toLowerCase() }, h("h2", title), content);
  return h(
    "div.stack.roomy",
    h(
      "div.jumps.unprinted",
      parts.map(([title]) => link(title)),
    ),
    parts.map(part),
  );
}
