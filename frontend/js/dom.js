// Pages are built from nodes, never from HTML strings, so users' text stays text.
import { linesOf } from "./problems.js";

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/**
 * `h("p.quiet", { title }, "text")`. Attributes that start with "on" are listeners.
 * @returns {any}
 */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(rest));
  return element;
}

export const fill = (element, ...children) => element.replaceChildren(...present(children));

export const notice = (tone, ...children) =>
  h(`div.notice.${tone}`, { role: tone === "bad" ? "alert" : "status" }, children);

export const tag = (tone, text) => h(`span.tag.${tone}`, text);

export const bullets = (items) =>
  h(
    "ul",
    items.map((item) => h("li", item)),
  );

export const card = (title, ...children) => h("section.card", h("h2", title), children);

/** A card with a link to the whole of what it shows a part of. */
export const cardWithLink = (title, href, text, ...children) =>
  h("section.card", h("div.row.spread", h("h2", title), h("a.unprinted", { href }, text)), children);

export const heading = (title, remark) => h("div", h("h1", title), remark && h("p.quiet", remark));

export const empty = (...children) => h("p.empty", children);

export const numberInput = (attributes) => h("input", { type: "number", step: "any", min: 0, ...attributes });

/** A year of two digits would be taken as it stands, and so is refused. */
export const dateInput = (attributes) =>
  h("input", { type: "date", min: "1000-01-01", max: "2999-12-31", ...attributes });

export const numberIn = (input) => (input.value === "" ? null : Number(input.value));

/** While the work that one click began goes on, further clicks do nothing. */
export function button(text, act, kind = "") {
  let isBusy = false;
  async function onclick(event) {
    if (isBusy) return;
    const work = act(event);
    isBusy = work instanceof Promise;
    try {
      await work;
    } finally {
      isBusy = false;
    }
  }
  return h(`button.${kind}`, { type: "button", onclick }, text);
}

/** Quick work can end between the two clicks of a double click. Buttons of the class `repeats` take both. */
export function ignoreSecondClicks() {
  const ignore = (event) => {
    if (event.detail < 2 || !event.target.closest("button:not(.repeats)")) return;
    event.preventDefault();
    event.stopPropagation();
  };
  document.addEventListener("click", ignore, { capture: true });
}

let fieldCount = 0;

export function field(label, control, help) {
  control.id = `field-${++fieldCount}`;
  if (help) control.setAttribute("aria-describedby", `${control.id}-help`);
  return h(
    "div.field",
    h("label", { for: control.id }, label),
    control,
    help && h("small", { id: `${control.id}-help` }, help),
  );
}

/** `options` are [value, label] pairs. */
export function select(attributes, options, chosen) {
  return h(
    "select",
    attributes,
    options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)),
  );
}

/** `entries` are [term, value, remark]; those that are not wanted may be false. */
export function terms(kind, entries) {
  const pairs = entries
    .filter(Boolean)
    .map(([term, value, remark]) => [h("dt", term), h("dd", value, remark && h("small", remark))]);
  return h(`dl.${kind}`, kind.startsWith("figures") ? pairs.map((pair) => h("div", pair)) : pairs);
}

/** A word that a planner may not know, with what it means. */
export function hinted(text, hint) {
  return h("span.hinted", { tabindex: 0, role: "note", "aria-label": `${text}: ${hint}`, "data-hint": hint }, text);
}

/** Scrolls sideways where it must, and can then be reached by keyboard. */
export function scroller(content) {
  const element = h("div.scroll", content);
  new ResizeObserver(() => {
    if (element.scrollWidth > element.clientWidth) element.tabIndex = 0;
    else element.removeAttribute("tabindex");
  }).observe(element);
  return element;
}

/**
 * @template Item
 * @param {Column<Item>[]} columns
 * @param {Item[]} items
 */
export function table(columns, items) {
  const shown = columns.filter(Boolean);
  const kind = (column) => `${column.number ? "number" : ""}.${column.minor ? "roomy-only" : ""}.${column.kind ?? ""}`;
  const heads = shown.map((column) =>
    h(`th.${kind(column)}`, { scope: "col", "aria-sort": column.sorted }, column.title),
  );
  const rows = items.map((item) =>
    h(
      "tr",
      shown.map((column) => h(`td.${kind(column)}`, column.cell(item))),
    ),
  );
  return scroller(h("table", h("thead", h("tr", heads)), h("tbody", rows)));
}

/** Runs `action`, and shows in `place` why it failed if it does. */
export async function attempt(place, action) {
  fill(place);
  try {
    await action();
  } catch (error) {
    const lines = linesOf(error, place.closest("form, section"));
    fill(place, notice("bad", lines.length > 1 ? bullets(lines) : lines));
  }
}

/** A form that calls `submit(values, outcome)`, where `outcome` is the place below it for what happens. */
export function form(children, action, submit, otherButtons) {
  const outcome = h("div.stack");
  const go = h("button.primary", action);
  const onsubmit = async (event) => {
    event.preventDefault();
    const values = Object.fromEntries(new FormData(event.target));
    for (const marked of event.target.querySelectorAll("[aria-invalid]")) marked.removeAttribute("aria-invalid");
    go.disabled = true;
    await attempt(outcome, () => submit(values, outcome));
    go.disabled = false;
  };
  return h("form.stack", { onsubmit }, children, h("div.row", go, otherButtons), outcome);
}
