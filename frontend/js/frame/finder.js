// One box that finds any asset, group, work order, method or page.
import { get } from "../api.js";
import { fill, h } from "../dom.js";
import { folded } from "../format.js";
import { assetLink } from "../parts/plan.js";
import { PAGES } from "./pages.js";

const TYPING_PAUSE_MS = 200;
const KINDS = { page: "Page", asset: "Asset", group: "Group", order: "Work order", method: "Method" };
const LINKS = {
  page: (path) => path,
  asset: assetLink,
  group: (number) => `/group?number=${number}`,
  order: (id) => `/records?kind=events&id=${id}`,
  method: (name) => `/method?name=${name}`,
};

/** @param {Me} me */
function pagesWith(text, me) {
  const hasAll = (page) => {
    const own = folded(`${page.title} ${page.words ?? ""}`).split(" ");
    return text.split(" ").every((word) => own.some((each) => each.startsWith(word)));
  };
  return Object.entries(PAGES)
    .filter(([, page]) => !page.under && !page.open && me.has(page.role) && hasAll(page))
    .map(([id, { title }]) => ({ kind: "page", id, title, detail: "" }));
}

/** @param {Me} me */
export function finder(me) {
  const options = h("div", { id: "found", role: "listbox", "aria-label": "What was found" });
  const remark = h("p.quiet", { role: "status" });
  const panel = h("div.found", { hidden: true, onmousedown: (event) => event.preventDefault() }, options, remark);
  let [typing, active, answered] = [0, 0, ""];

  function open(isOpen) {
    panel.hidden = !isOpen;
    input.ariaExpanded = String(isOpen);
  }

  function activate(index) {
    const count = options.children.length;
    active = (index + count) % count || 0;
    for (const [at, option] of [...options.children].entries()) option.ariaSelected = String(at === active);
    if (count) input.setAttribute("aria-activedescendant", `found-${active}`);
    else input.removeAttribute("aria-activedescendant");
    options.children[active]?.scrollIntoView({ block: "nearest" });
  }

  const option = ({ kind, id, title, detail }, index) =>
    h(
      "a",
      { id: `found-${index}`, role: "option", href: LINKS[kind](id), tabindex: -1 },
      h("span.row.spread", h("strong", title), h("small", KINDS[kind])),
      h("small", detail),
    );

  async function search() {
    clearTimeout(typing);
    const text = input.value.trim();
    if (!text) return open(false);
    const { items, problem } = await get("/search", { search: text }).then(
      (result) => ({ ...result, problem: null }),
      (error) => ({ items: [], problem: error.message }),
    );
    if (text !== input.value.trim()) return;
    const found = [...pagesWith(folded(text), me), ...items];
    const isExact = (each) => Number(folded(each.title) === folded(text));
    fill(options, found.toSorted((a, b) => isExact(b) - isExact(a)).map(option));
    fill(remark, problem ?? (!found.length && "Nothing has all of those words."));
    options.hidden = !found.length;
    answered = text;
    open(document.activeElement === input);
    activate(0);
  }

  async function onkeydown(event) {
    if (event.key === "Escape") open(false);
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      activate(active + (event.key === "ArrowDown" ? 1 : -1));
    }
    if (event.key !== "Enter" || !input.value.trim()) return;
    if (answered !== input.value.trim()) await search();
    if (answered === input.value.trim()) options.children[active]?.click();
  }

  const input = h("input", {
    type: "search",
    role: "combobox",
    placeholder: "Find anything  /",
    "aria-label": "Find anything",
    "aria-controls": "found",
    "aria-expanded": "false",
    autocomplete: "off",
    maxlength: 200,
    onkeydown,
    onfocus: search,
    onblur: () => open(false),
    oninput() {
      clearTimeout(typing);
      typing = setTimeout(search, TYPING_PAUSE_MS);
    },
  });
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || document.activeElement.closest("input, textarea, select, dialog")) return;
    event.preventDefault();
    input.focus();
  });
  return h("div.finder", input, panel);
}
