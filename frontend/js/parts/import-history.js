import { get, remove } from "../api.js";
import { attempt, button, card, fill, h, table, tag } from "../dom.js";
import { counted, moment, sentenceCase } from "../format.js";

function outcome(each) {
  if (each.removed_at) return tag("", "Removed");
  if (each.result) return tag("good", `${counted(each.result.added, "record")} added`);
  return each.status === "failed" ? tag("caution", "Nothing stored") : tag("", sentenceCase(each.status));
}

/** The latest imports, each with a way to take its records out again. */
export async function showImports(place) {
  const { items } = await get("/imports", { limit: 50 });
  const trouble = h("div.stack");
  const takeOut = (each) =>
    attempt(trouble, async () => {
      if (!confirm(`Remove the ${counted(each.result.added, "record")} that ${each.input.file_name} added?`)) return;
      await remove(`/imports/${each.id}/records`);
      await showImports(place);
    });
  const removable = (each) => each.result?.added > 0 && !each.removed_at;
  const columns = [
    { title: "File", cell: (each) => each.input.file_name },
    { title: "Holds", cell: (each) => sentenceCase(each.input.kind) },
    { title: "When", cell: (each) => [moment(each.created_at), h("small", each.created_by)] },
    { title: "Outcome", cell: outcome },
    { title: "Undo", cell: (each) => removable(each) && button("Remove its records", () => takeOut(each), "plain") },
  ];
  fill(place, items.length > 0 && card("Earlier uploads", trouble, table(columns, items)));
}
