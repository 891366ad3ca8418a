import { get, getToChange, post } from "../api.js";
import { attempt, button, fill, h, notice, select, table, terms } from "../dom.js";
import { sentenceCase } from "../format.js";
import { aliasesCard, deletedCard } from "../parts/corrections.js";
import { downloads } from "../parts/downloads.js";
import { KINDS } from "../parts/kinds.js";
import { paged } from "../parts/paged.js";
import { NUMERIC, recordForm } from "../parts/record-form.js";
import { follow } from "../parts/run.js";

const MOST_ROWS_FITTED = 10000;
const FILTERS = ["search", "import_id", "asset", "class", "status"];
const STATUSES = [
  ["", "What has happened"],
  ["open", "Open orders"],
  ["cancelled", "Cancelled while open"],
  ["all", "All orders"],
];

function shown(column, record) {
  const value = record[column.name];
  if (value == null) return null;
  if (column.holds === "flag") return value ? "Yes" : "No";
  if (column.holds === "date") return h("span.whole", value.replace("T", " "));
  return typeof value === "number" ? value.toLocaleString("en-GB", { maximumSignificantDigits: 10 }) : value;
}

function recordTable(columns, records, edit) {
  if (!records.length) return h("p.quiet", "There are none.");
  const cell = (column) => (record) =>
    record.corrected.includes(column.name)
      ? h("mark", { title: "Corrected by hand" }, shown(column, record) ?? "(cleared)")
      : shown(column, record);
  const filled = columns.filter(({ name }) => records.some((record) => record[name] != null));
  return table(
    [
      ...filled.map((c) => ({ title: sentenceCase(c.name), number: NUMERIC.includes(c.holds), cell: cell(c) })),
      edit && { title: "Change", cell: (record) => button("Edit", () => edit(record.id), "plain") },
    ],
    records,
  );
}

async function fitInWorkbench(filters, place) {
  const { items, next } = await get("/lifetimes", { ...filters, limit: MOST_ROWS_FITTED });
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
  const run = await follow(place, "Fitting", post("/methods/fit-lifetime/runs", { observations }));
  location.assign(`/method?run=${run.id}`);
}

export async function render({ me, query }) {
  const kind = KINDS.find(([name]) => name === query.get("kind"))?.[0] ?? "events";
  const filters = Object.fromEntries(FILTERS.map((name) => [name, query.get(name) || null]));
  const columns = (await get("/imports/columns"))[kind].filter((column) => column.stored);
  const planner = me.has("planner");
  const [editor, list, byHand] = [h("div.stack"), h("div.stack"), h("div.stack")];

  async function refresh(message) {
    const draw = (records) => recordTable(columns, records, planner && edit);
    const links = [downloads("Export", `/${kind}/export`, filters), downloads("Blank template", `/${kind}/template`)];
    fill(list, await paged(`/${kind}`, filters, draw, links));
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

  await refresh();
  if (query.has("id")) await edit(Number(query.get("id")));
  const tab = ([name, label]) =>
    h("a", { href: `/records?kind=${name}`, "aria-current": name === kind && "page" }, label);
  const search = h(
    "form.row",
    h("input", { type: "hidden", name: "kind", value: kind }),
    h("input", { type: "search", name: "search", value: filters.search, "aria-label": "Search", maxlength: 200 }),
    h("button", "Search"),
    kind === "events" &&
      select(
        { name: "status", "aria-label": "Which orders", onchange: ({ target }) => target.form.submit() },
        STATUSES,
        filters.status,
      ),
    (filters.asset || filters.class) && h("span.quiet", `Only those of ${filters.asset ?? filters.class}.`),
    filters.import_id && h("span.quiet", "Only those that one import added."),
  );
  const fit = () => attempt(editor, () => fitInWorkbench(filters, editor));
  const actions = [kind === "lifetimes" && button("Fit in the workbench", fit), button("Add a record", () => open())];
  return [
    h("h1", "Records"),
    h("nav.tabs", { "aria-label": "Kinds of record" }, KINDS.map(tab)),
    editor,
    h("section.card", h("div.row.spread", search, planner && h("div.row", actions)), list),
    byHand,
  ];
}
