// What was done by hand beside correcting fields: ids that were renamed or merged, and records that were deleted.

import { post, remove } from "../api.js";
import { attempt, button, card, field, form, h } from "../dom.js";
import { moment } from "../format.js";
import { list } from "../list/list.js";

const NAMING = ["asset", "class", "component", "measure", "reference", "date", "type", "value", "time"];

/** `done(message)` is called after each change. Without it, the list is only shown. */
export async function aliasesCard(done) {
  const trouble = h("div.stack");
  const takeBack = ({ id, alias }) =>
    attempt(trouble, async () => {
      await remove(`/asset-aliases/${id}`);
      await done(`${alias} has its records again.`);
    });
  const columns = [
    { title: "Id", sort: "alias", cell: (each) => each.alias },
    { title: "Now", sort: "asset", cell: (each) => `${each.is_merge ? "Merged into" : "Renamed to"} ${each.asset}` },
    { title: "When", sort: "-created_at", cell: (each) => [moment(each.created_at), h("small", each.created_by)] },
    done && { title: "Take back", cell: (each) => button("Take back", () => takeBack(each), "plain") },
  ];
  const input = (name) => h("input", { name, required: true, maxlength: 200 });
  const fields = h(
    "div.fields",
    field("The id that goes", input("alias"), "Its records follow, in later files too."),
    field("The id that stays", input("asset"), "A new id renames it. A listed one merges the two."),
  );
  const add = async (values) => {
    const { alias, asset, is_merge } = await post("/asset-aliases", values);
    await done(`${alias} is ${is_merge ? "merged into" : "renamed to"} ${asset}.`);
  };
  const aliases = await list({
    name: "aliases",
    noun: "aliases",
    path: "/asset-aliases",
    columns,
    pageSize: 10,
    exported: { label: "Export aliases" },
  });
  const shown = !aliases.isEmpty() && aliases.element;
  return (
    (done || shown) && card("Rename or merge assets", done && form(fields, "Rename or merge", add), trouble, shown)
  );
}

/** As `aliasesCard`, for the deleted records of one kind. Nothing, if there are none. */
export async function deletedCard(kind, done) {
  const trouble = h("div.stack");
  const restore = ({ id }) =>
    attempt(trouble, async () => {
      await post(`/deleted-records/${id}/restore`);
      await done("Restored.");
    });
  const naming = (record) =>
    NAMING.filter((name) => name in record).map((name) => (name === "date" ? record.date.slice(0, 10) : record[name]));
  const columns = [
    { title: "Record", cell: ({ record }) => naming(record).join(", ") },
    { title: "Deleted", sort: "-deleted_at", cell: (each) => [moment(each.deleted_at), h("small", each.deleted_by)] },
    done && { title: "Restore", cell: (each) => button("Restore", () => restore(each), "plain") },
  ];
  const deleted = await list({
    name: "deleted",
    noun: "deleted records",
    path: "/deleted-records",
    fixed: { kind },
    columns,
    pageSize: 10,
    exported: { label: "Export deleted records" },
  });
  return (
    !deleted.isEmpty() && card("Deleted by hand", h("p.quiet", "No file brings these back."), trouble, deleted.element)
  );
}
