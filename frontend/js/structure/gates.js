// What the gates of a structure mean. A structure is { gate, name, k, inputs }, and an input is one or a part's name.

/** `k` names that number, where the gate has one. */
export const GATES = {
  series: { title: "Series: needs all" },
  parallel: { title: "Parallel: needs one" },
  "k-out-of-n": { title: "K out of n: needs k", k: "How many must work" },
  standby: { title: "Standby: spares wait", k: "How many run at once" },
  or: { title: "Or: fails with any" },
  and: { title: "And: fails with all" },
  vote: { title: "Vote: fails with k", k: "How many failures it takes" },
  "priority-and": { title: "Priority and: in order" },
};

export const isPart = (entry) => typeof entry === "string";

export const gatesIn = (entry) => (isPart(entry) ? [] : [entry, ...entry.inputs.flatMap(gatesIn)]);

/** A name as often as it appears. */
export const partsIn = (entry) => (isPart(entry) ? [entry] : entry.inputs.flatMap(partsIn));

/** Such as "2 of 3 needed". */
export function ruleOf({ gate, k, inputs }) {
  const share = `${k ?? (gate === "standby" ? 1 : "?")} of ${inputs.length}`;
  const rules = { "k-out-of-n": `${share} needed`, standby: `standby, ${share} running`, vote: `${share} failed` };
  return rules[gate] ?? gate.replace("-", " ");
}

export function inWords(entry) {
  if (isPart(entry)) return entry;
  return `${entry.name ? `${entry.name}: ` : ""}${ruleOf(entry)} (${entry.inputs.map(inWords).join(", ")})`;
}
