// A source's first rows, looked over as an upload's are, to end in a saved mapping.
import { get, post } from "../api.js";
import { field, fill, form, h, notice } from "../dom.js";
import { follow } from "../parts/run.js";
import { Draft } from "../upload/draft.js";
import { review, saveMapping, wouldReplace } from "../upload/review.js";

/** Follows a test or a pull. The run says only that it failed, and the source says why. */
export async function followSource(place, label, id, starting) {
  try {
    return (await follow(place, label, starting)).result;
  } catch (error) {
    if (!error.details?.message) throw error;
    throw new Error((await get(`/sources/${id}`)).error ?? error.message);
  }
}

/** `use(settings)` is called with the mapping's name and kind, once it is saved. */
export async function testAndPreview(place, { id, name, settings }, use) {
  const tested = await followSource(place, `Testing ${name}`, id, post(`/sources/${id}/test`));
  if (!tested.preview) return fill(place, notice("info", "The source can be reached, but has nothing to read yet."));
  const { result: first } = await follow(place, "Reading its first rows", get(`/runs/${tested.preview}`));
  const draft = new Draft({ name: tested.file_name });
  Object.assign(draft, { runId: tested.preview, kind: first.kind, mapping: first.mapping, findsSaved: false });
  draft.savedName = settings.saved_mapping ?? undefined;

  function acceptance(draft, headings) {
    const value = draft.savedName ?? draft.newName;
    const input = h("input", { name: "name", value, required: true, maxlength: 100 });
    const fields = h("div.fields.wide", field("Save the mapping as", input, "Every pull is read through it."));
    return form(fields, "Use this mapping", async (values) => {
      const chosen = values.name.trim();
      const replace = wouldReplace(draft, chosen);
      if (replace && !confirm(`Replace the saved mapping “${chosen}”?`)) return;
      await saveMapping(draft, chosen, headings, replace);
      await use({ saved_mapping: chosen, records: draft.kind, mapping: {} });
    });
  }

  const reviewed = h("div.stack");
  fill(place, notice("good", "The source can be reached. This is how it begins; nothing is stored yet."), reviewed);
  await review(reviewed, draft, await get("/imports/columns"), acceptance);
}
