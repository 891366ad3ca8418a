// The rows of a list that are ticked. They stay so from page to page.
import { button, fill, h } from "../dom.js";
import { figure } from "../format.js";

// As many as an export's address can name.
const MOST_SELECTED = 200;

/**
 * `label(item)` names a row's box. `exports(keys)` gives the links that export those rows.
 * @param {ListSettings<any, any>["select"] & { exports(keys: any[]): any }} settings
 */
export function selection({ keyOf, label, isLocked, onSelect, exports }) {
  const chosen = new Map();
  const bar = h("div.row.selected.unprinted", { hidden: true });
  let [boxes, all] = [[], h("input")];

  function showState() {
    for (const [box, item] of boxes) box.checked = chosen.has(keyOf(item)) || box.disabled;
    const free = boxes.filter(([box]) => !box.disabled);
    all.checked = free.length > 0 && free.every(([box]) => box.checked);
    all.indeterminate = !all.checked && free.some(([box]) => box.checked);
    const count = `${figure(chosen.size)} selected${chosen.size === MOST_SELECTED ? ", which is the most" : ""}`;
    bar.hidden = !chosen.size;
    fill(bar, chosen.size > 0 && [h("strong", count), exports([...chosen.keys()]), button("Unselect", clear, "plain")]);
  }

  function set(items, isOn) {
    for (const item of items) {
      if (!isOn) chosen.delete(keyOf(item));
      else if (chosen.size < MOST_SELECTED) chosen.set(keyOf(item), item);
    }
    showState();
    onSelect?.([...chosen.values()]);
  }

  const clear = () => set([...chosen.values()], false);

  /** The column of boxes for a page of rows. */
  function column(items) {
    const boxOf = (item) =>
      h("input", {
        type: "checkbox",
        "aria-label": label(item),
        disabled: Boolean(isLocked?.(item)),
        onchange: ({ target }) => set([item], target.checked),
      });
    const byItem = new Map(items.map((item) => [item, boxOf(item)]));
    boxes = [...byItem].map(([item, box]) => [box, item]);
    const free = items.filter((item) => !isLocked?.(item));
    const onchange = ({ target }) => set(free, target.checked);
    all = h("input", { type: "checkbox", "aria-label": "Select these rows", onchange });
    showState();
    return { title: all, kind: "tick.unprinted", cell: (item) => byItem.get(item) };
  }

  return { bar, column, clear };
}
