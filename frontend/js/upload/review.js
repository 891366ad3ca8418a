// The preview of a file, with its questions, and the button that imports it.
import { get, post } from "../api.js";
import { attempt, card, field, fill, form, h, notice, select } from "../dom.js";
import { counted } from "../format.js";
import { KINDS } from "../parts/kinds.js";
import { follow } from "../parts/run.js";
import { codeQuestions, columnQuestions, otherSettings, programmeQuestion, unclearQuestion } from "./questions.js";
import { keyCounts, rejectedRows, remarks, sampleTable } from "./report.js";

const PAUSE_MS = 350;

/** A part of the page that is only drawn again when what it shows has changed, so as not to snatch a list away. */
function section() {
  const place = h("div.stack");
  let shown;
  const draw = (signature, make) => {
    if (shown === JSON.stringify(signature)) return;
    shown = JSON.stringify(signature);
    const focused = place.contains(document.activeElement) && document.activeElement.getAttribute("name");
    const open = [...place.querySelectorAll("details[open]")].map((each) => each.dataset.name);
    fill(place, make());
    for (const each of place.querySelectorAll("details")) each.open = open.includes(each.dataset.name);
    if (focused) place.querySelector(`[name="${focused}"]`)?.focus();
  };
  return { place, draw };
}

/** Systems give every export the same name, and one layout's mapping must not replace another's. */
function unusedName(stem, saved, number = 1) {
  const name = number > 1 ? `${stem} (${number})` : stem;
  return saved.some((each) => each.name === name) ? unusedName(stem, saved, number + 1) : name;
}

function isSame(one, other) {
  if (typeof one !== "object" || typeof other !== "object" || !one || !other) return one === other;
  return Object.keys({ ...one, ...other }).every((name) => isSame(one[name], other[name]));
}

/** Whether saving the draft's mapping under this name would replace another. */
export function wouldReplace({ saved, kind, mapping }, name) {
  return saved.some((each) => each.name === name && (each.kind !== kind || !isSame(each.mapping, mapping)));
}

export async function saveMapping({ saved, kind, mapping }, name, headings, replace) {
  if (replace || !saved.some((each) => each.name === name))
    await post("/mappings", { name, kind, mapping, headings, replace });
}

/** Shows `draft` in `place`. Once it can be read, `acceptance(draft, headings, report)` gives the closing form. */
export async function review(place, draft, columnsByKind, acceptance) {
  const [about, unclear, columns, codes, settings] = Array.from({ length: 5 }, section);
  const [progress, outcome] = [h("div.stack"), h("div.stack")];
  const saved = (await get("/mappings", { limit: 1000 })).items;
  draft.newName = unusedName(draft.file.name.replace(/\.\w+$/, "").slice(0, 90), saved);
  draft.saved = saved;
  let edition = 0;
  let timer;

  function change(changes, redraw) {
    draft.abandon();
    draft.change(changes);
    if (redraw) edition++;
    fill(outcome, h("p.quiet", "Reading again…"));
    clearTimeout(timer);
    timer = setTimeout(look, PAUSE_MS);
  }

  function restart(kind, mapping, savedName) {
    const { sheet, encoding } = draft.mapping;
    Object.assign(draft, { kind, mapping: { sheet, encoding, ...mapping }, savedName });
    change({}, true);
  }

  function aboutFile(preview) {
    const kinds = [...(draft.kind ? [] : [["", "Choose…"]]), ...KINDS];
    const onKind = ({ target }) => restart(target.value, {});
    const onSheet = ({ target }) => change({ sheet: target.value }, true);
    const onSaved = ({ target }) => {
      const chosen = saved.find((each) => each.name === target.value);
      restart(chosen?.kind ?? draft.kind, chosen?.mapping ?? {}, chosen?.name);
    };
    const sheets = preview.sheets.map((name) => [name, name]);
    const names = [["", "None"], ...saved.map(({ name }) => [name, name])];
    return [
      h(
        "div.fields",
        field("The file holds", select({ name: "kind", onchange: onKind }, kinds, draft.kind), preview.format),
        sheets.length > 1 && field("Sheet", select({ name: "sheet", onchange: onSheet }, sheets, preview.sheet)),
        saved.length > 0 &&
          field("Saved mapping", select({ name: "saved", onchange: onSaved }, names, draft.savedName)),
      ),
      preview.headings.length > 0 && sampleTable(preview),
    ];
  }

  function show(preview) {
    const ours = columnsByKind[preview.kind];
    const { headings, kind, refusal, sheet } = preview;
    const question = refusal?.unclear;
    // A question can come before the kind is known, and the answer has to be filed under one.
    const answer = (changes) => {
      draft.kind ??= "events";
      change(changes, true);
    };
    about.draw([kind, sheet, preview.sample, preview.sample_dates, preview.columns, draft.savedName], () =>
      aboutFile(preview),
    );
    unclear.draw([question, edition], () => question && unclearQuestion(question, answer));
    columns.draw(
      [kind, headings, preview.columns, preview.missing_columns, preview.mapping.defaults, edition],
      () => headings.length > 0 && columnQuestions(preview, ours, change),
    );
    const listed = Object.values(preview.codes).map((each) => each.map(({ code }) => code));
    codes.draw([listed, edition], () => codeQuestions(preview, ours, change));
    settings.draw([kind, edition], () => [
      kind === "tasks" && programmeQuestion(preview, change),
      kind && otherSettings(preview, change),
    ]);
    fill(outcome, whatWillHappen(draft, preview, acceptance));
  }

  const look = () =>
    attempt(progress, async () => {
      const own = h("div.stack");
      fill(progress, own);
      const preview = await draft.look(own);
      if (preview) show(preview);
    });

  const parts = [about, unclear, columns, codes, settings].map((each) => each.place);
  fill(place, card(draft.file.name, parts, progress, outcome));
  await look();
}

function whatWillHappen(draft, { kind, headings, report, refusal, missing_columns: missing }, acceptance) {
  if (refusal?.unclear && !missing.length) return notice("info", "Nothing is stored yet. Answer the question above.");
  if (missing.length)
    return notice("info", `Nothing is stored yet. Say which column is the ${missing.join(", and the ")}.`);
  if (!report) return notice("bad", refusal.message);
  const unsaid = Object.keys(refusal?.unknown_codes ?? {}).length;
  const blocked = refusal && !refusal.can_skip;
  if (blocked && unsaid) return notice("info", "Nothing is stored yet. Say what the codes above mean.");
  return [
    h("h3", "What will happen"),
    keyCounts(kind, report),
    remarks(report),
    unsaid > 0 && notice("caution", `The meaning of ${counted(unsaid, "code")} has not been given above.`),
    rejectedRows(draft.runId, report),
    blocked ? notice("bad", refusal.message) : acceptance(draft, headings, report),
  ];
}

/** The acceptance that imports the file, and calls `imported(run)` once it is stored. */
export const importing = (imported) => (draft, headings, report) => {
  const skip = h("input", { type: "checkbox", name: "skip", required: true });
  const name = draft.savedName ?? draft.newName;
  const asFile = new Blob([JSON.stringify({ [draft.kind]: draft.mapping }, null, 2)], { type: "application/json" });
  const keep = field("Save the mapping as", h("input", { name: "name", value: name, maxlength: 100 }), [
    "The next file with these headings will use it. Blank: do not save. ",
    h("a", { href: URL.createObjectURL(asFile), download: "mapping.json" }, "Download it"),
  ]);
  const fields = [
    report.skipped > 0 && h("label.row", skip, `Import without the ${counted(report.skipped, "rejected row")}`),
    Object.keys(draft.mapping).length > 0 && h("div.fields.wide", keep),
  ];
  return form(fields, "Import", async (values, outcome) => {
    const accepted = { ...draft };
    const name = values.name?.trim();
    const replace =
      wouldReplace(draft, name) &&
      confirm(`Replace the saved mapping “${name}”? If not, the file is imported all the same.`);
    const starting = post("/imports", draft.body({ skip_invalid: "skip" in values }));
    const run = await follow(outcome, `Importing ${draft.file.name}`, starting);
    try {
      if (name) await saveMapping(accepted, name, headings, replace);
    } finally {
      await imported(run);
    }
  });
};
