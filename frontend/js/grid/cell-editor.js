// The box in which one cell is typed, with the choices that its column offers.
import { h } from "../dom.js";

/** The list of choices below the box. Typing marks the first that begins so. */
function choiceList(box, choices, onPick) {
  let marked = -1;
  const options = choices.map((choice, at) => {
    const onmousedown = (event) => {
      event.preventDefault();
      event.stopPropagation();
      mark(at);
      onPick();
    };
    return h("div", { role: "option", id: `cell-choice-${at}`, onmousedown }, choice);
  });
  const element = h("div.choices", { role: "listbox", id: "cell-choices", "aria-label": "Choices" }, options);
  function mark(at) {
    marked = at;
    for (const [own, option] of options.entries()) option.ariaSelected = String(own === at);
    box.setAttribute("aria-activedescendant", options[at]?.id ?? "");
  }
  function markTyped() {
    const typed = box.value.trim().toLowerCase();
    mark(typed ? choices.findIndex((choice) => choice.toLowerCase().startsWith(typed)) : -1);
  }
  box.setAttribute("aria-controls", element.id);
  box.addEventListener("input", markTyped);
  markTyped();
  return {
    element,
    chosen: () => choices[marked],
    step: (by) => mark((Math.max(marked, by > 0 ? -1 : 0) + by + choices.length) % choices.length),
  };
}

/**
 * Opens in a table's cell. `onEnd(text, key)` is called once: with null if it was given up, and with the key that
 * ended it, if one did. With `isOverwriting`, the arrow keys end it too, as in a spreadsheet.
 */
export function editCell(cell, { label, text, choices, isOverwriting, onEnd }) {
  const box = h("textarea.cell-editor", { "aria-label": label, rows: 1, spellcheck: !choices && "true" }, text);
  const list = choices && choiceList(box, choices, () => end(value(), { key: "" }));
  const value = () => list?.chosen() ?? box.value;
  let isOpen = true;

  function end(result, key) {
    if (!isOpen) return;
    isOpen = false;
    box.remove();
    list?.element.remove();
    onEnd(result, key);
  }

  function onKey(event) {
    const { key } = event;
    event.stopPropagation();
    if (event.isComposing || (key === "Enter" && event.shiftKey && !list)) return;
    if (key === "Enter" && event.altKey) box.setRangeText("\n", box.selectionStart, box.selectionEnd, "end");
    else if (list && (key === "ArrowDown" || key === "ArrowUp")) list.step(key === "ArrowDown" ? 1 : -1);
    else if (key === "Escape") end(null, { key: "" });
    else if (key === "Enter" || key === "Tab" || (isOverwriting && key.startsWith("Arrow"))) end(value(), event);
    else return;
    event.preventDefault();
  }

  box.addEventListener("keydown", onKey);
  // Looking at another window does not end it.
  box.addEventListener("blur", () => document.activeElement !== box && end(value()));
  cell.append(box, list?.element ?? "");
  box.focus();
  box.setSelectionRange(text.length, text.length);
  if (list) {
    const { left, top, bottom } = cell.getBoundingClientRect();
    const { offsetHeight: height, offsetWidth: width, style } = list.element;
    style.left = `${Math.min(left, innerWidth - width)}px`;
    style.top = `${bottom + height > innerHeight ? top - height : bottom}px`;
  }
  return { finish: () => end(value()) };
}
