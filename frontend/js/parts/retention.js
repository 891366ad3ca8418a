// How long old things are kept, and the space that they take. Nothing is saved before its effect has been shown.
import { get, getToChange, put } from "../api.js";
import { attempt, bullets, button, card, field, fill, form, h, notice, numberInput, table } from "../dom.js";
import { about, counted, figure, NOTHING, sum } from "../format.js";

const CONTENTS = {
  plans: { name: "Plans", noun: "plan" },
  results: { name: "Other results", noun: "result", help: "Forecasts, budget plans, checks, codings, calculations." },
  files: { name: "Uploaded files", noun: "file", help: "Their records stay, and imports can still be undone." },
  feed: { name: "Feed of changes", noun: "entry", plural: "entries", help: "Longer than any system goes unconnected." },
  audit: { name: "Audit log", noun: "entry", plural: "entries", help: "30 days at least.", least: 30 },
  records: { name: "Records", kept: "Until someone deletes them" },
  import_history: { name: "History of imports", kept: "For ever, so that they can be undone" },
  other: { name: "All else", kept: NOTHING },
};
const EXPIRING = Object.keys(CONTENTS).filter((content) => CONTENTS[content].noun);
const OF_RUNS = ["plans", "results"];

function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${about(bytes / 1000 ** power, 2)} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}

const keptFor = (days) => (days ? counted(days, "day") : "For ever");
const countOf = (content, count) => counted(count, CONTENTS[content].noun, CONTENTS[content].plural);

/** @param {Api<"StorageSpace">} space */
function spaceTaken({ items, database_bytes, free_bytes, is_estimate }) {
  const free = free_bytes ? `, of which ${size(free_bytes)} are free` : "";
  return [
    table(
      [
        { title: "What", cell: (item) => CONTENTS[item.content].name },
        { title: is_estimate ? "Space, estimated" : "Space", number: true, cell: (item) => size(item.bytes) },
        { title: "Kept", cell: (item) => CONTENTS[item.content].kept ?? keptFor(item.days) },
      ],
      items,
    ),
    h(
      "p.quiet",
      `The database takes ${size(database_bytes)}${free}. Deleting does not shrink it: new data fills the freed space.`,
    ),
  ];
}

/** @param {Api<"RetentionEffect">[]} effects */
function effectsTable(effects) {
  const reasons = (effect) => effect.protected.map(({ count, reason }) => `${figure(count)} kept: ${reason}`);
  return table(
    [
      { title: "What", cell: (effect) => CONTENTS[effect.content].name },
      { title: "Kept", cell: (effect) => h("span.whole", keptFor(effect.days)) },
      {
        title: "Deleted now",
        cell: ({ content, deleted, total }) => h("span.whole", `${figure(deleted)} of ${countOf(content, total)}`),
      },
      { title: "Frees about", number: true, cell: (effect) => (effect.deleted ? size(effect.deleted_bytes) : NOTHING) },
      { title: "Old, but protected", cell: (effect) => (effect.protected.length ? bullets(reasons(effect)) : NOTHING) },
    ],
    effects,
  );
}

export async function retentionCard() {
  let [[retention, version], space] = await Promise.all([getToChange("/retention"), get("/retention/space")]);
  const taken = h("div.stack", spaceTaken(space));
  const fieldFor = (content) => {
    const { name, help, least = 1 } = CONTENTS[content];
    const preset = OF_RUNS.includes(content) && space.keep_runs_days;
    const placeholder = preset ? `${preset}, as the server is set` : "For ever";
    const value = retention[`${content}_days`];
    const input = numberInput({ name: `${content}_days`, step: 1, min: least, max: 36500, value, placeholder });
    return field(`${name} (days)`, input, help);
  };

  let edits = 0;
  async function showEffect(values, outcome) {
    const wanted = Object.fromEntries(Object.entries(values).map(([name, text]) => [name, text ? Number(text) : null]));
    const editsBefore = edits;
    const { items } = await get("/retention/preview", wanted);
    if (edits !== editsBefore) return;
    const deletes = sum(items, (effect) => effect.deleted) > 0;
    const save = () =>
      attempt(outcome, async () => {
        await put("/retention", wanted, version);
        [[retention, version], space] = await Promise.all([getToChange("/retention"), get("/retention/space")]);
        fill(taken, spaceTaken(space));
        fill(outcome, notice("good", deletes ? "Saved. Deleting has begun, and goes on in the background." : "Saved."));
      });
    const caution = "Nothing is saved yet. Once it is, what is deleted can be brought back only from a backup.";
    const later = items.some((effect) => effect.days) ? " Things are deleted as they reach their age." : "";
    fill(
      outcome,
      effectsTable(items),
      deletes ? notice("caution", caution) : h("p", `This deletes nothing today.${later}`),
      h("div.row", button(deletes ? "Save and delete" : "Save the retention", save, "primary")),
    );
  }

  const editor = form(h("div.fields", EXPIRING.map(fieldFor)), "Show what this deletes", showEffect);
  // What is saved is always what the fields show.
  editor.addEventListener("input", () => {
    edits += 1;
    fill(editor.lastElementChild);
  });
  return card("Space and retention", taken, editor);
}
