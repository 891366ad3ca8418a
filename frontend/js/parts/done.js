// Recording that due work was done, with the finding or the reading that each task needs.

import { post } from "../api.js";
import { attempt, button, dateInput, field, fill, form, h, notice, numberInput, select } from "../dom.js";
import { counted, positionName, withCurrency } from "../format.js";
import { taskInWords } from "./due-work.js";
import { replan } from "./plan.js";

const FINDINGS = [
  ["", "Choose…"],
  ["ok", "No defect"],
  ["defect", "A defect"],
];

const today = () => new Date(Date.now() - new Date().getTimezoneOffset() * 60_000).toISOString().slice(0, 10);

/**
 * The records that one task leaves, each with its field and what to send.
 * @param {Plan} plan
 */
function entriesOf(task, plan) {
  const position = { asset: task.asset, component: task.component };
  const which = task.component_position && { component_position: task.component_position };
  const entry = (label, input, path, values) => ({
    element: field(`${positionName(task)}: ${label}`, input),
    send: (date) => post(path, { ...position, date, ...values(input.value) }),
  });
  if (task.work === "renew") {
    const cost = numberInput({ placeholder: "If known" });
    // An order of the type "preventive" would make the unit new.
    const type = task.replaces === false ? "other" : "preventive";
    const values = (text) => ({ ...which, type, description: task.treatment, cost: text ? Number(text) : null });
    return [entry(withCurrency(task.treatment ? "its cost" : "renewal cost"), cost, "/events", values)];
  }
  if (task.failure_mode !== "wear")
    return [
      entry("finding", select({ required: true }, FINDINGS), "/events", (finding) => ({ type: "inspection", finding })),
    ];
  return plan.groups[task.group].wear.map(({ measure }) =>
    entry(measure ?? "reading", numberInput({ required: true, min: null }), "/readings", (text) => ({
      measure,
      value: Number(text),
    })),
  );
}

/** @param {Api<"DueWork">} task */
export const doneLabel = (task) => `Done: ${taskInWords(task)[0].toLowerCase()}, ${positionName(task)}`;

/**
 * The `element` is the form for the tasks that `show` was given, or whose `tick` is set.
 * `onRecorded()` is called once they are stored.
 * @param {Plan} plan
 */
export function workRecorder(plan, onRecorded) {
  const element = h("div.stack.recorder");
  const date = dateInput({ required: true, value: today(), max: today() });
  const [chosen, recorded, boxes] = [new Map(), new Set(), new Map()];
  const keyOf = (task) =>
    JSON.stringify([task.asset, task.component, task.component_position, task.work, task.failure_mode]);
  const isRecorded = (task) => recorded.has(keyOf(task));

  async function save() {
    for (const [key, entries] of chosen) {
      // What has been stored is struck off at once, so that trying again after an error stores nothing twice.
      while (entries.length) {
        await entries[0].send(date.value);
        entries.shift().element.remove();
      }
      chosen.delete(key);
      recorded.add(key);
      if (boxes.has(key)) boxes.get(key).box.disabled = true;
    }
    await onRecorded?.();
    const progress = h("div.stack");
    const again = () =>
      attempt(progress, async () => {
        await replan(progress, plan);
        location.reload();
      });
    const said = `Recorded: ${counted(recorded.size, "task")}. The next plan takes that in.`;
    fill(element, notice("good", h("div.row", said, button("Plan again now", again))), progress);
  }

  function show(tasks) {
    const wanted = new Map(tasks.filter((task) => !isRecorded(task)).map((task) => [keyOf(task), task]));
    for (const key of chosen.keys()) if (!wanted.has(key)) chosen.delete(key);
    for (const [key, task] of wanted) if (!chosen.has(key)) chosen.set(key, entriesOf(task, plan));
    const fields = [field("Done on", date), [...chosen.values()].flat().map((each) => each.element)];
    fill(element, chosen.size > 0 && form(h("div.fields", fields), "Record as done", save));
  }

  function tick(task) {
    const onchange = () => show([...boxes.values()].filter(({ box }) => box.checked).map((each) => each.task));
    const state = { checked: chosen.has(keyOf(task)) || isRecorded(task), disabled: isRecorded(task) };
    const box = h("input", { type: "checkbox", "aria-label": doneLabel(task), onchange, ...state });
    boxes.set(keyOf(task), { box, task });
    return box;
  }

  return { element, show, tick, isRecorded };
}
