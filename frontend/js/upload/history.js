import { address, get, post, remove } from "../api.js";
import { attempt, button, card, fill, h, notice, tag } from "../dom.js";
import { counted, figure, moment, sentenceCase } from "../format.js";
import { list } from "../list/list.js";

const LOSSES_SHOWN = 10;

function outcome(each) {
  if (each.removed_at) return tag("", "Undone");
  if (each.status === "failed") return [tag("caution", "Nothing stored"), h("small", each.error.message)];
  if (!each.result) return tag("", sentenceCase(each.status));
  const { added, matched, changed, retracted } = each.result;
  const records = `/records?${new URLSearchParams({ kind: each.input.kind, import_id: each.id })}`;
  const unlessAdded = changed || retracted ? "Changes only" : "Nothing new";
  return [
    added ? h("a", { href: records }, `${counted(added, "record")} added`) : unlessAdded,
    matched > 0 && h("small", `${figure(matched)} stored already, ${figure(changed)} of them changed`),
    retracted > 0 && h("small", `${figure(retracted)} taken back`),
  ];
}

function losses(lost) {
  if (!lost.length) return [];
  const lines = lost.slice(0, LOSSES_SHOWN).map(({ subject, fields }) => `${subject}: ${fields.join(", ")}`);
  return [`What was changed by hand in ${counted(lost.length, "record")} would be lost:`, ...lines];
}

function undone({ removed, restored, kept }) {
  const parts = [
    `${counted(removed, "record")} removed`,
    restored && `${figure(restored)} changed back`,
    kept && `${figure(kept)} kept, since a later import has them too`,
  ];
  return notice("good", `Undone: ${parts.filter(Boolean).join(", ")}.`);
}

async function imports(place, { message, source }) {
  const trouble = h("div.stack", message);
  const undo = (each) =>
    attempt(trouble, async () => {
      const { corrections_lost: lost } = await get(`/imports/${each.id}/undo`);
      const again = each.input.source ? ["Its source's next pull brings the rows again, as they then are."] : [];
      if (!confirm([`Undo the import of ${each.input.file_name}?`, ...again, ...losses(lost)].join("\n"))) return;
      await showHistory(place, { source, message: undone(await post(`/imports/${each.id}/undo`)) });
    });
  const file = (each) => [
    each.file_deleted_at
      ? [each.input.file_name || "Unnamed", h("small", "The file is no longer kept")]
      : h("a", { href: address(`/imports/${each.id}/file`) }, each.input.file_name || "Unnamed"),
    each.has_rejects && h("small", h("a", { href: address(`/imports/${each.id}/rejects`) }, "Its rejected rows")),
  ];
  const columns = [
    { title: "File", sort: "file", cell: file },
    { title: "Holds", sort: "kind", cell: (each) => sentenceCase(each.input.kind) },
    { title: "When", sort: "-created_at", cell: (each) => [moment(each.created_at), h("small", each.created_by)] },
    { title: "Outcome", cell: outcome },
    { title: "Undo", cell: (each) => each.result && !each.removed_at && button("Undo", () => undo(each), "plain") },
  ];
  const earlier = await list({
    name: "imports",
    noun: "imports",
    path: "/imports",
    fixed: { source },
    columns,
    pageSize: 10,
    sort: "-created_at",
    dated: true,
    exported: {},
  });
  return !earlier.isEmpty() && card("Earlier imports", trouble, earlier.element);
}

async function mappings(place) {
  const trouble = h("div.stack");
  const forget = (each) =>
    attempt(trouble, async () => {
      if (!confirm(`Delete the mapping ${each.name}?`)) return;
      await remove(`/mappings/${each.id}`);
      await showHistory(place);
    });
  const columns = [
    { title: "Name", sort: "name", cell: (each) => each.name },
    {
      title: "For",
      cell: (each) => [sentenceCase(each.kind), h("small", each.headings.filter(Boolean).slice(0, 8).join(", "))],
    },
    { title: "Saved", sort: "-saved_at", cell: (each) => [moment(each.saved_at), h("small", each.saved_by)] },
    { title: "Delete", cell: (each) => button("Delete", () => forget(each), "plain") },
  ];
  const saved = await list({
    name: "mappings",
    noun: "mappings",
    path: "/mappings",
    columns,
    pageSize: 10,
    exported: { label: "Export mappings" },
  });
  return !saved.isEmpty() && card("Saved mappings", trouble, saved.element);
}

/** Earlier imports, each with its file and a way to undo it, and the saved mappings; or a `source`'s imports. */
export async function showHistory(place, { message = null, source = null } = {}) {
  fill(place, await Promise.all([imports(place, { message, source }), !source && mappings(place)]));
}
