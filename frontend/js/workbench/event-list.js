// The basic events of a fault tree, as a table that can take its names from the structure.
import { button, h } from "../dom.js";
import { sheet } from "./sheet.js";

/** `namesLacking()` gives the structure's names that are neither parts nor events yet. */
export function eventList(schema, value, namesLacking) {
  const { element, read, addRow } = sheet(schema, value);
  function addLacking() {
    const unnamed = [...element.querySelectorAll('[data-property="name"]')].filter((input) => !input.value.trim());
    for (const name of namesLacking()) {
      if (unnamed.length) unnamed.shift().value = name;
      else addRow({ name });
    }
  }
  return {
    element: h("div.stack", element, h("div.row", button("Add the structure's other names", addLacking))),
    read,
  };
}
