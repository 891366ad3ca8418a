// The parts that the budget plan's form is built from.
import { button, h, numberIn, numberInput } from "../dom.js";
import { HEALTH_BANDS, healthLabel } from "../parts/health.js";

export const fold = (title, open, ...content) =>
  h("details.minor", { open: Boolean(open) }, h("summary", title), h("div.stack", content));

export const textIn = (input) => input.value.trim() || null;

/** Shows a control's field, or hides it and keeps it from being checked. */
export function offer(control, isWanted) {
  control.disabled = !isWanted;
  (control.closest(".field") ?? control).hidden = !isWanted;
}

/**
 * A list in the request, with a box for each entry. `build(entry)` gives the box's `content`, and `read(path)`.
 * A control's `data-key` is its field within the entry, by which the server's errors find it.
 */
export function entries(noun, earlier, build) {
  const [body, boxes] = [h("div.stack"), new Map()];
  function renumber() {
    for (const [index, box] of [...boxes.keys()].entries()) box.firstChild.textContent = `${noun} ${index + 1}`;
  }
  function add(entry = {}) {
    const { content, read } = build(entry);
    const drop = () => {
      boxes.delete(box);
      box.remove();
      renumber();
      adder.focus();
      body.dispatchEvent(new Event("change", { bubbles: true }));
    };
    const box = h(
      "fieldset",
      h("legend"),
      content,
      h("div.row", button(`Remove this ${noun.toLowerCase()}`, drop, "plain")),
    );
    boxes.set(box, read);
    body.append(box);
    renumber();
    return box;
  }
  const adder = button(`Add a ${noun.toLowerCase()}`, () => add().querySelector("input, select").focus(), "repeats");
  for (const entry of earlier ?? []) add(entry);
  const read = (path) =>
    [...boxes].map(([box, readEntry], index) => {
      const title = box.firstChild.textContent;
      for (const control of box.querySelectorAll("[data-key]")) {
        const label = `${title}, ${control.labels?.[0]?.textContent.toLowerCase()}`;
        Object.assign(control.dataset, { path: `${path}[${index}].${control.dataset.key}`, label });
      }
      Object.assign(box.dataset, { path: `${path}[${index}]`, label: title });
      return readEntry(`${path}[${index}]`);
    });
  return { element: h("div.stack", body, h("div.row", adder)), read, add, count: () => boxes.size };
}

/** Boxes to tick for the health bands. */
export function bandChoice(legend, chosen) {
  const bands = HEALTH_BANDS.filter(({ band }) => band);
  const boxes = bands.map(({ band }) => h("input", { type: "checkbox", checked: chosen?.includes(band) }));
  const labels = bands.map((band, index) => h("label.whole", boxes[index], ` ${healthLabel(band)}`));
  return {
    element: h("div.row", { role: "group", "aria-label": legend }, h("strong", legend), labels),
    read: () => bands.filter((_, index) => boxes[index].checked).map(({ band }) => band),
  };
}

/** A limit that is the same in every period, but for those that are given their own. */
export function limitByPeriod(earlier, label) {
  const [commonest] = [...Map.groupBy(earlier ?? [], Number).values()].toSorted((a, b) => b.length - a.length)[0] ?? [];
  const usual = numberInput({ value: commonest });
  const own = Array.from({ length: 60 }, (_, n) =>
    numberInput({
      "aria-label": `${label} in period ${n + 1}`,
      placeholder: "The usual",
      value: earlier?.[n] !== commonest && earlier[n],
    }),
  );
  function read(count) {
    const values = own.slice(0, count).map((input) => numberIn(input) ?? numberIn(usual));
    if (values.every((value) => value == null)) return null;
    if (values.includes(null)) throw new Error(`${label}: give a usual amount, or one for every period.`);
    return values;
  }
  return { usual, own, read, varies: earlier?.some((amount) => amount !== earlier[0]) };
}

export const percentOf = (share) => (share == null ? null : Number((100 * share).toPrecision(12)));
