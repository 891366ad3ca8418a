// The parts of a system, each folded away under its name, since there may be dozens.
import { button, h } from "../dom.js";

const nameInput = (element) => element.querySelector('[data-property="name"]');

const isFilled = ({ element }) =>
  [...element.querySelectorAll('input[type="text"]')].some((input) => input.value.trim());

/** `editorOf(value)` makes one part's editor, and `missing()` gives the structure's names that are not listed yet. */
export function partList(value, editorOf, missing) {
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
    // A fault tree of basic events alone leaves the first part as the form offered it.
    read: (path) => items.filter(isFilled).map((item, index) => item.read(`${path}[${index}]`)),
  };
}
