// The parts of a system, each folded away under its name, since there may be dozens.
import { button, h } from "../dom.js";

const nameInput = (element) => element.querySelector('[data-property="name"]');

/** `editorOf(value)` makes one part's editor, and `namesWanted()` gives those that the structure has. */
export function partList(value, editorOf, namesWanted) {
  const body = h("div.part-list");
  const items = [];

  function add(given, open) {
    const item = editorOf(given);
    const summary = h("summary");
    const entitle = () => {
      summary.textContent = nameInput(item.element).value.trim() || "A part with no name";
    };
    const drop = () => {
      items.splice(items.indexOf(item), 1);
      box.remove();
      another.focus();
    };
    const actions = h(
      "div.row",
      button("Add one like it", () => copy(item), "plain"),
      button("Remove this one", drop, "plain"),
    );
    const box = h("details", { open, oninput: entitle }, summary, h("div.stack", item.element, actions));
    entitle();
    items.push(item);
    body.append(box);
    return item;
  }

  const names = () => items.map((item) => nameInput(item.element).value.trim());
  const missing = () => [...new Set(namesWanted())].filter((name) => !names().includes(name));
  const addAndFocus = (given) => nameInput(add(given, true).element).focus();

  function copy(item) {
    try {
      addAndFocus({ ...item.read("copied"), name: missing()[0] });
    } catch (error) {
      const faulty = item.element.querySelector(`[data-path="${error.details.problems[0].field}"]`);
      faulty.setAttribute("aria-invalid", "true");
      faulty.focus();
    }
  }

  function addMissing() {
    for (const name of missing()) {
      const unnamed = items[names().indexOf("")];
      if (!unnamed) add({ name }, true);
      else {
        nameInput(unnamed.element).value = name;
        nameInput(unnamed.element).dispatchEvent(new Event("input", { bubbles: true }));
      }
    }
  }

  for (const given of value ?? [undefined]) add(given, !given);
  const another = button("Add another", () => addAndFocus({ name: missing()[0] }), "repeats");
  return {
    element: h("div.stack", body, h("div.row", button("Add all that the structure names", addMissing), another)),
    read: (path) => items.map((item, index) => item.read(`${path}[${index}]`)),
  };
}
