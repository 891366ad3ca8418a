// Describing a system of stored assets.
import { get, post, put } from "../api.js";
import { button, field, form, h, numberInput } from "../dom.js";
import { structureEditor } from "./editor.js";

const MOST_SUGGESTED = 2000;
const NEW = { structure: { gate: "standby", inputs: ["", ""] }, takeover_failure_chance: 0.1 };

const percentInput = (name, share) =>
  numberInput({ name, max: 100, required: true, value: share == null ? null : Number((100 * share).toPrecision(12)) });

/** For a new system, or else a stored one with the headers that guard against another's change. */
export async function systemForm([system, unchanged] = [NEW], { onSaved, onCancel }) {
  const { items } = await get("/assets", { limit: MOST_SUGGESTED, branch: null });
  const suggestions = items.map((each) => each.asset);
  const editor = structureEditor({ value: system.structure, partLabel: "Asset", suggestions });
  const fields = h(
    "div.fields",
    field("Name", h("input", { name: "name", required: true, maxlength: 100, value: system.name })),
    field(
      "Lost output (% of a failure's cost)",
      percentInput("outage", system.outage_share),
      "What is saved if the system runs on. The rest is the repair.",
    ),
    field(
      "Time to restore (days)",
      numberInput({ name: "restore", required: true, value: system.restore_days }),
      "How long a failed asset is out of service.",
    ),
    field(
      "Backup fails too (%)",
      percentInput("takeover", system.takeover_failure_chance),
      "It does not start, or fails of the same cause.",
    ),
  );
  const save = async (values) => {
    const structure = editor.read();
    if (!structure) throw new Error("Name its assets first.");
    const body = {
      name: values.name.trim(),
      structure,
      outage_share: values.outage / 100,
      restore_days: Number(values.restore),
      takeover_failure_chance: values.takeover / 100,
    };
    await (system.id ? put(`/systems/${system.id}`, body, unchanged) : post("/systems", body));
    await onSaved();
  };
  return form([fields, editor.element], "Save", save, button("Cancel", onCancel));
}
