// A structure edited as a tree, beside its diagram.
import { button, fill, h, select } from "../dom.js";
import { structureDiagram } from "./diagram.js";
import { detach, draftOf, filledInputs, insert, placeOf, stepFrom, structureOf } from "./draft.js";
import { GATES } from "./gates.js";

const BLANK = { gate: "series", inputs: ["", ""] };
const GATE_CHOICES = Object.entries(GATES).map(([gate, { title }]) => [gate, title]);
const STEPS = { ArrowUp: -1, ArrowDown: 1 };

let editorCount = 0;

/**
 * `partLabel` is the word for a part, and `suggestions` the names to offer, or a function that gives them.
 * `onChange` gets what `read()` gives: the structure, or undefined while nothing is named.
 * @param {{ value?: any, onChange?(structure: any): void, partLabel?: string, suggestions?: string[] | (() => string[]) }} settings
 */
export function structureEditor({ value, onChange, partLabel = "Part", suggestions = [] } = {}) {
  const [tree, drawing] = [h("div.structure-tree"), h("div")];
  const offered = h("datalist", { id: `structure-names-${++editorCount}` });
  const word = partLabel.toLowerCase();
  let top = draftOf(value ?? BLANK);

  const current = () => (filledInputs(top).length ? structureOf(top) : undefined);

  function changed() {
    fill(drawing, structureDiagram(current()));
    onChange?.(current());
  }

  /** After a change of shape. Each node keeps its `controls`, so that the focus can go back to one. */
  function redraw(node, control = "first") {
    fill(tree, gateView(top, ""));
    (node.controls[control]?.disabled === false ? node.controls[control] : node.controls.first).focus();
    changed();
  }

  function offer() {
    const names = typeof suggestions === "function" ? suggestions() : suggestions;
    fill(
      offered,
      [...new Set(names)].map((name) => h("option", { value: name })),
    );
  }

  function textInput(node, key, selector, attributes) {
    const oninput = ({ target }) => {
      node[key] = target.value;
      changed();
    };
    return h(selector, { type: "text", value: node[key], autocomplete: "off", oninput, ...attributes });
  }

  function move(node, direction, control) {
    const target = stepFrom(node, direction);
    if (target) redraw(insert(detach(node), ...target), control);
  }

  function wrap(node) {
    const gate = draftOf({ gate: node.parent?.gate === "parallel" || node === top ? "series" : "parallel" });
    if (node === top) top = gate;
    else {
      insert(gate, node.parent, placeOf(node));
      detach(node);
    }
    insert(node, gate);
    insert(draftOf(""), gate);
    redraw(gate);
  }

  /** A gate goes and its inputs stay, so that no one click loses much. */
  function drop(node) {
    const { parent } = node;
    const place = placeOf(node);
    detach(node);
    for (const each of node.inputs ? filledInputs(node).toReversed() : []) insert(each, parent, place);
    redraw(parent.inputs[place] ?? parent.inputs[place - 1] ?? parent);
  }

  function unwrapTop() {
    [top] = filledInputs(top);
    top.parent = undefined;
    redraw(top);
  }

  function actions(node, called) {
    const action = (text, label, onclick, disabled = false) =>
      h("button.plain", { type: "button", "aria-label": label, title: label, onclick, disabled }, text);
    const group = action("Group", `Group ${called} in a new gate`, () => wrap(node));
    const ungroup = (onclick) => action("Ungroup", `Ungroup ${called}`, onclick);
    if (node === top) {
      const inputs = filledInputs(top);
      return h("span.actions", group, inputs.length === 1 && inputs[0].inputs && ungroup(unwrapTop));
    }
    node.controls.up = action("↑", `Move ${called} up`, () => move(node, -1, "up"), !stepFrom(node, -1));
    node.controls.down = action("↓", `Move ${called} down`, () => move(node, 1, "down"), !stepFrom(node, 1));
    const away = node.inputs ? ungroup(() => drop(node)) : action("Remove", `Remove ${called}`, () => drop(node));
    return h("span.actions", node.controls.up, node.controls.down, group, away);
  }

  function addAfter(node, names) {
    const place = placeOf(node) + 1;
    redraw(names.map((name, at) => insert(draftOf(name), node.parent, place + at)).at(-1));
  }

  function partView(node, number) {
    const onkeydown = (event) => {
      if (event.key === "Enter" && !event.isComposing) {
        event.preventDefault();
        const next = node.parent.inputs[placeOf(node) + 1];
        if (next?.text === "") next.controls.first.focus();
        else if (node.text.trim()) addAfter(node, [""]);
      } else if (event.altKey && event.key in STEPS) {
        event.preventDefault();
        move(node, STEPS[event.key]);
      }
    };
    const onpaste = (event) => {
      const names = event.clipboardData
        .getData("text")
        .split(/[\t\r\n]+/)
        .filter((name) => name.trim());
      if (names.length < 2) return;
      event.preventDefault();
      if (!node.text.trim()) node.text = names.shift();
      addAfter(node, names);
    };
    const attributes = { "aria-label": `${partLabel} ${number}`, placeholder: partLabel, list: offered.id };
    const first = textInput(node, "text", "input", { ...attributes, onkeydown, onpaste, onfocus: offer });
    node.controls = { first };
    return h("div.entry", first, actions(node, `${word} ${number}`));
  }

  function gateView(node, number) {
    const [called, label] = number ? [`gate ${number}`, `Gate ${number}`] : ["the top gate", "Top gate"];
    const onchange = ({ target }) => {
      node.gate = target.value;
      // Each gate counts something else with its k, so the old one is not carried over.
      node.k = node.gate === "standby" ? "" : String(Math.min(2, node.inputs.length) || 1);
      redraw(node);
    };
    const counts = GATES[node.gate].k;
    const first = select({ "aria-label": label, onchange }, GATE_CHOICES, node.gate);
    const placeholder = node.gate === "standby" ? "1" : null;
    const k =
      counts &&
      textInput(node, "k", "input.count", {
        "aria-label": `${counts}, in ${called}`,
        title: counts,
        inputmode: "numeric",
        placeholder,
      });
    const name = textInput(node, "name", "input.label", { "aria-label": `Label of ${called}`, placeholder: "Label" });
    node.controls = { first, k, name };
    const adder = (what, entry) => {
      const element = button(`Add ${what}`, () => redraw(insert(draftOf(entry), node)), "plain");
      element.ariaLabel = `Add ${what} to ${called}`;
      return element;
    };
    const inputs = node.inputs.map((each, at) =>
      h("li", (each.inputs ? gateView : partView)(each, `${number}${number && "."}${at + 1}`)),
    );
    const adders = h("li.actions", adder(word, ""), adder("gate", { gate: "parallel", inputs: ["", ""] }));
    return [h("div.entry", first, k && h("span.count", "k", k), name, actions(node, called)), h("ul", inputs, adders)];
  }

  /** So that a fault which the server names can be shown in its place. */
  function notePaths(node, path) {
    node.controls.first.dataset.path = path;
    if (!node.inputs) return;
    for (const key of ["k", "name"]) if (node.controls[key]) node.controls[key].dataset.path = `${path}.${key}`;
    for (const [at, each] of filledInputs(node).entries()) notePaths(each, `${path}.inputs[${at}]`);
  }

  function read(path = "structure") {
    for (const noted of tree.querySelectorAll("[data-path]")) delete noted.dataset.path;
    notePaths(top, path);
    return current();
  }

  fill(tree, gateView(top, ""));
  fill(drawing, structureDiagram(current()));
  const help = `Enter adds the next ${word}, and a pasted list adds many. The arrows, or Alt with ↑ and ↓, move one into and out of gates.`;
  return { element: h("div.structure", h("div", tree, h("small", help), offered), drawing), read };
}
