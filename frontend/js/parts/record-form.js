import { get, patch, post, remove } from "../api.js";
import { attempt, button, card, field, form, h, select } from "../dom.js";
import { sentenceCase } from "../format.js";
import { MEANINGS } from "./kinds.js";

export const NUMERIC = ["number", "money", "hours", "count"];
const YES_OR_NO = [
  ["true", "Yes"],
  ["false", "No"],
];

function control({ name, holds, required, choices }, value) {
  if (name === "failed") return select({ name }, YES_OR_NO, String(value ?? true));
  if (holds === "flag") return select({ name }, [["", "Not set"], ...YES_OR_NO], String(value ?? ""));
  const options = choices.map((choice) => [choice, MEANINGS[choice]]);
  if (choices.length) return select({ name }, required ? options : [["", "Not set"], ...options], value);
  if (NUMERIC.includes(holds)) return h("input", { name, required, value, type: "number", step: "any" });
  if (holds === "text") return h("textarea", { name, rows: 1 }, value);
  return h("input", { name, required, value, placeholder: holds === "date" && "2024-03-31" });
}

function parsed({ holds, name }, text) {
  if (holds === "flag") return text ? text === "true" : null;
  if (text.trim() === "") return name === "count" ? 1 : null;
  return NUMERIC.includes(holds) ? Number(text) : text;
}

/** A job with no component renews none of them, and an inspection with no finding is no evidence. */
async function askAboutBlanks({ asset, type, component, finding }) {
  if (!asset || type === "other") return;
  const { positions } = await get("/dossier", { asset }).catch(() => ({ positions: [] }));
  const parts = [...new Set(positions.map(({ ranked }) => ranked.component))];
  const isInspected = positions.some(({ tasks }) => tasks.some((task) => task.failure_mode === "defects"));
  const lacksPart = !component && parts.length > 0 && parts.every(Boolean) && (type !== "inspection" || isInspected);
  const doubt =
    (lacksPart && `${asset} has components (${parts.join(", ")}). With none named, this counts for none of them.`) ||
    (type === "inspection" &&
      !finding &&
      isInspected &&
      "With no finding (ok or defect), plans leave an inspection out.");
  if (doubt && !confirm(`${doubt} Save it all the same?`)) throw new Error(`Nothing was saved. ${doubt}`);
}

/** Adds a record, or with `record` corrects or deletes it. `done(message)` is called afterwards, and on cancelling. */
export function recordForm(kind, columns, record, done, unchanged) {
  const controls = new Map(columns.map((column) => [column, control(column, record?.[column.name])]));
  const attributes = Object.entries(record?.attributes ?? {}).map(([name, value]) => [name, h("input", { value })]);
  // A control may alter a text that it cannot show, so only what the user has changed is sent.
  const shown = new Map(
    [...controls.values(), ...attributes.map(([, input]) => input)].map((each) => [each, each.value]),
  );
  const isChanged = (input) => !record || input.value !== shown.get(input);
  const save = async () => {
    const changed = [...controls].filter(([, input]) => isChanged(input));
    const body = Object.fromEntries(changed.map(([column, input]) => [column.name, parsed(column, input.value)]));
    if (attributes.some(([, input]) => isChanged(input)))
      body.attributes = Object.fromEntries(attributes.map(([name, input]) => [name, input.value]));
    if (kind === "events" && (!record || ["type", "component", "finding"].some((name) => name in body)))
      await askAboutBlanks({ ...record, ...body });
    await (record ? patch(`/${kind}/${record.id}`, body, unchanged) : post(`/${kind}`, body));
    if (!record) await done("Added.");
    else if (kind === "assets" && "asset" in body)
      await done("Renamed. Its records follow, and so will those of later files.");
    else await done("Corrected. Later imports will leave the corrected fields as they are.");
  };
  const trouble = h("div.stack");
  const drop = () =>
    attempt(trouble, async () => {
      if (!confirm("Delete this record? No later file brings it back, but it can be restored below.")) return;
      await remove(`/${kind}/${record.id}`, unchanged);
      await done("Deleted.");
    });
  const takeBack = () =>
    attempt(trouble, async () => {
      await remove(`/${kind}/${record.id}/corrections`, unchanged);
      await done("It is as it was imported again.");
    });
  const isCorrected = record?.corrected.some((name) => kind !== "assets" || name !== "asset");
  const fields = h(
    "div.fields",
    [...controls].map(([column, input]) => field(sentenceCase(column.name), input, column.help)),
    attributes.map(([name, input]) => field(name, input)),
  );
  const others = [
    button("Cancel", () => done()),
    isCorrected && button("Take the corrections back", takeBack),
    record && button("Delete", drop),
  ];
  return card(record ? "Correct this record" : "A new record", form(fields, "Save", save, others), trouble);
}
