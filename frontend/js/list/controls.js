// What stands around a list's table: the search and filters, the choice of columns, and the pager.
import { button, dateInput, field, fill, h, select } from "../dom.js";
import { figure } from "../format.js";

const TYPING_PAUSE_MS = 250;

/**
 * `go(changes, options)` changes the view. `restore(view)` sets the controls by it.
 * @param {ListSettings<any, any>} settings
 */
export function filterForm({ name, noun, placeholder, filters, dated }, go) {
  let typing;
  const later =
    (parameter) =>
    ({ target }) => {
      clearTimeout(typing);
      const apply = () => target.validity.valid && go({ [parameter]: target.value.trim() }, { replace: true });
      typing = setTimeout(apply, TYPING_PAUSE_MS);
    };
  const choice = (filter) => {
    const onchange = ({ target }) => go({ [filter.name]: target.value === filter.usual ? null : target.value });
    const options = filter.usual ? filter.options : [["", filter.all ?? "All"], ...filter.options];
    return field(filter.label, select({ name: filter.name, onchange }, options));
  };
  const search = h("input", { type: "search", name: "search", maxlength: 200, placeholder, oninput: later("search") });
  const day = (label, parameter) => field(label, dateInput({ name: parameter, oninput: later(parameter) }));
  const controls = h(
    "form.filters",
    { role: "search", "aria-label": `Among the ${noun}`, onsubmit: (event) => event.preventDefault() },
    field(name ? `Search the ${noun}` : "Search", search),
    filters.filter((filter) => filter.options).map(choice),
    dated && [day("From", "from"), day("Until", "to")],
  );
  const chips = h("div.row");
  // A filter with no options is one that a link has set, such as one import's records.
  const chip = (filter, value) =>
    h(
      "span.tag.info",
      `${filter.describe(value)} `,
      button("Show all", () => go({ [filter.name]: null }), "plain"),
    );
  return {
    element: h("div.stack.tight.unprinted", controls, chips),
    restore(view) {
      for (const control of controls.elements)
        if (control !== document.activeElement || control.value.trim() !== (view[control.name] ?? ""))
          control.value = view[control.name] ?? "";
    },
    showChips(view) {
      const set = filters.filter((filter) => !filter.options && view[filter.name]);
      fill(
        chips,
        set.map((filter) => chip(filter, view[filter.name])),
      );
      chips.hidden = !set.length;
    },
  };
}

/** A column's name in the address. */
export const slugOf = (column) => column.title.toLowerCase().replace(/\W+/g, "_");

/** The address names the columns that are not as usual: `extra` ones that are shown, and others that are not. */
export const isShown = (column, switched) => switched.includes(slugOf(column)) === Boolean(column.extra);

/** `state()` gives the columns and those that are switched. `onChange` is given the latter anew. */
export function columnChooser(state, onChange) {
  const boxes = h("div.row");
  const box = (column) => {
    const onchange = () => {
      const [slug, { switched }] = [slugOf(column), state()];
      onChange(switched.includes(slug) ? switched.filter((each) => each !== slug) : [...switched, slug]);
    };
    const input = h("input", { type: "checkbox", checked: isShown(column, state().switched), onchange });
    return h("label.whole", input, ` ${column.title}`);
  };
  const ontoggle = ({ target }) => fill(boxes, target.open && state().columns.slice(1).map(box));
  return h("details.minor.unprinted", { ontoggle }, h("summary", "Columns"), boxes);
}

const reversed = (sort) => (sort.startsWith("-") ? sort.slice(1) : `-${sort}`);

/** The column with a heading that sorts by it. Its `sort` is the order of a first click. */
export function sortable(column, chosen, go) {
  if (!column.sort) return column;
  const isChosen = [column.sort, reversed(column.sort)].includes(chosen);
  const title = button(column.title, () => go({ sort: isChosen ? reversed(chosen) : column.sort }), "sorter.repeats");
  return { ...column, title, sorted: isChosen && (chosen.startsWith("-") ? "descending" : "ascending") };
}

export function pager(page, size, total, go) {
  const step = (text, to, isPossible) => {
    const element = button(text, () => go({ page: to > 1 && to }), "repeats.unprinted");
    element.disabled = !isPossible;
    return element;
  };
  const shown = `${figure((page - 1) * size + 1)} to ${figure(Math.min(page * size, total))} of ${figure(total)}`;
  const steps = [step("Previous", page - 1, page > 1), step("Next", page + 1, page * size < total)];
  return h("div.row", total > size && steps, h("span.quiet", shown));
}
