import { get, getToChange, post } from "../api.js";
import { attempt, button, fill, h, notice, terms } from "../dom.js";
import { dayOf, sentenceCase } from "../format.js";
import { list } from "../list/list.js";
import { aliasesCard, deletedCard } from "../parts/corrections.js";
import { downloads } from "../parts/downloads.js";
import { EVENTS, KINDS, MEANINGS } from "../parts/kinds.js";
import { NUMERIC, recordForm } from "../parts/record-form.js";
import { follow } from "../parts/run.js";

const MOST_ROWS_FITTED = 10000;
const LONGEST_UNBROKEN = 16;
const STATUSES = [
  ["open", "Open orders"],
  ["cancelled", "Cancelled while open"],
  ["all", "All orders"],
];
const TYPES = Object.entries(EVENTS);
const NEWEST_FIRST = { events: "-date", readings: "-date" };

function filtersOf(kind) {
  return [
    kind === "events" && { name: "type", label: "Kind of work", options: TYPES },
    kind === "events" && { name: "status", label: "Which orders", options: STATUSES, all: "What has happened" },
    { name: "import_id", describe: () => "Only those that one import added." },
    ...["asset", "class"].map((name) => ({ name, describe: (value) => `Only those of ${value}.` })),
  ].filter(Boolean);
}

function shown(column, record) {
  const value = record[column.name];
  if (value == null) return null;
  if (column.name === "geometry")
    return h("a", { href: `/map?${new URLSearchParams({ asset: record.asset })}` }, "On the map");
  if (column.holds === "flag") return value ? "Yes" : "No";
  if (column.choices.includes("on_condition")) return MEANINGS[value];
  if (column.holds === "date") return h("span.whole", `${dayOf(value)} ${value.slice(11, 16)}`.trim());
  if (typeof value === "string" && value.length <= LONGEST_UNBROKEN) return h("span.whole", value);
  return typeof value === "number" ? value.toLocaleString("en-GB", { maximumSignificantDigits: 10 }) : value;
}

/** Those that are blank in all of these records are left out. */
function recordColumns(columns, records, edit) {
  const cell = (column) => (record) =>
    record.corrected.includes(column.name)
      ? h("mark", { title: "Corrected by hand" }, shown(column, record) ?? "(cleared)")
      : shown(column, record);
  const own = columns.map((column) => ({
    title: sentenceCase(column.name),
    sort: column.name !== "geometry" && `${[...NUMERIC, "date"].includes(column.holds) ? "-" : ""}${column.name}`,
    number: NUMERIC.includes(column.holds),
    isBlank: records.every((record) => record[column.name] == null && !record.corrected.includes(column.name)),
    cell: cell(column),
  }));
  return [...own, edit && { title: "Change", cell: (record) => button("Edit", () => edit(record.id), "plain") }];
}

async function fitInWorkbench(place) {
  const query = new URLSearchParams(location.search);
  const filters = Object.fromEntries(["search", "import_id", "class"].map((name) => [name, query.get(name)]));
  const { items, next } = await get("/lifetimes", { ...filters, match: "words", limit: MOST_ROWS_FITTED });
  const tables = new Set(items.map((row) => JSON.stringify([row.class, row.component, row.time_unit])));
  if (next) throw new Error("These are too many rows for the workbench. Export them, and use `wearwise fit`.");
  if (tables.size !== 1) throw new Error("Search first, so that the rows are of one class, component and unit.");
  const observations = items.map(({ time, failed, count, entry, failed_after }) => ({
    time,
    failed,
    count,
    entry: entry ?? 0,
    failed_after,
  }));
  const run = await follow(
    place,
    "Fitting",
    post("/methods/fit-lifetime/runs", { observations }, { time_unit: items[0].time_unit?.match(/^[a-z]+$/)?.[0] }),
  );
  location.assign(`/method?run=${run.id}`);
}

/** @param {Context} context */
export async function render({ me, query }) {
  const kind = KINDS.find(([name]) => name === query.get("kind"))?.[0] ?? "events";
  const columns = (await get("/imports/columns"))[kind].filter((column) => column.stored);
  const planner = me.has("planner");
  const [editor, byHand] = [h("div.stack"), h("div.stack")];

  async function refresh(message) {
    await records.refresh();
    await showByHand(message);
  }

  async function showByHand(message) {
    const done = planner && refresh;
    fill(byHand, await Promise.all([kind === "assets" && aliasesCard(done), deletedCard(kind, done)]));
    fill(editor, message && notice("good", message));
    if (message) editor.scrollIntoView({ block: "nearest" });
  }

  const edit = (id) => attempt(editor, async () => open(...(await getToChange(`/${kind}/${id}`))));

  function open(record, unchanged) {
    const facts = () => columns.map((column) => [sentenceCase(column.name), shown(column, record)]);
    fill(
      editor,
      planner ? recordForm(kind, columns, record, refresh, unchanged) : h("section.card", terms("facts", facts())),
    );
    editor.querySelector("input")?.focus();
  }

  const records = await list({
    noun: "records",
    path: `/${kind}`,
    sort: NEWEST_FIRST[kind],
    dated: kind in NEWEST_FIRST,
    filters: filtersOf(kind),
    columns: (items) => recordColumns(columns, items, planner && edit),
    exported: {},
    extras: downloads("Blank template", `/${kind}/template`),
    select: { keyOf: (record) => record.id, label: (record) => `Select record ${record.id}` },
  });
  await showByHand();
  if (query.has("id")) await edit(Number(query.get("id")));
  const tab = ([name, label]) =>
    h("a", { href: `/records?kind=${name}`, "aria-current": name === kind && "page" }, label);
  const fit = () => attempt(editor, () => fitInWorkbench(editor));
  const actions = [kind === "lifetimes" && button("Fit in the workbench", fit), button("Add a record", () => open())];
  return [
    h("div.row.spread", h("h1", "Records"), planner && h("div.row", actions)),
    h("nav.tabs", { "aria-label": "Kinds of record" }, KINDS.map(tab)),
    editor,
    h("section.card", records.element),
    byHand,
  ];
}
