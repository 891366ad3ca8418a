// A structure while it is edited. A part is { text }, a gate { gate, name, k, inputs }, and each knows its `parent`.
import { GATES, isPart } from "./gates.js";

export function draftOf(entry, parent) {
  if (isPart(entry)) return { text: entry, parent };
  const gate = { gate: entry.gate, name: entry.name ?? "", k: String(entry.k ?? ""), parent };
  gate.inputs = (entry.inputs ?? []).map((each) => draftOf(each, gate));
  return gate;
}

/** Parts that have no name yet are left out. */
export const filledInputs = (gate) => gate.inputs.filter((each) => each.inputs || each.text.trim());

export function structureOf(node) {
  if (!node.inputs) return node.text.trim();
  const [name, k] = [node.name.trim(), GATES[node.gate].k && node.k.trim()];
  return {
    gate: node.gate,
    ...(name && { name }),
    // What is not a whole number goes as it is, for the server to refuse by name.
    ...(k && { k: /^\d+$/.test(k) ? Number(k) : k }),
    inputs: filledInputs(node).map(structureOf),
  };
}

export const placeOf = (node) => node.parent.inputs.indexOf(node);

export function insert(node, parent, place = parent.inputs.length) {
  parent.inputs.splice(place, 0, node);
  node.parent = parent;
  return node;
}

export function detach(node) {
  node.parent.inputs.splice(placeOf(node), 1);
  return node;
}

/** Where one step up (-1) or down (1) the page leads, as [gate, place]: into a gate that it meets, and out at its end. */
export function stepFrom(node, direction) {
  const { parent } = node;
  const neighbour = parent.inputs[placeOf(node) + direction];
  if (neighbour?.inputs) return [neighbour, direction < 0 ? neighbour.inputs.length : 0];
  if (neighbour) return [parent, placeOf(node) + direction];
  return parent.parent ? [parent.parent, placeOf(parent) + (direction > 0)] : null;
}
