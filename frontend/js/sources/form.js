// The settings of a source.
import { field, fill, form, h, numberInput, select } from "../dom.js";
import { KINDS } from "../parts/kinds.js";
import { timeFields, timesIn } from "../parts/times.js";
import { parameterFields } from "./parameters.js";

const USUAL_TIMES = [
  ["", "Only when asked"],
  ["*/15 * * * *", "Every 15 minutes"],
  ["0 * * * *", "Every hour"],
  ["0 4 * * *", "Every day at 04:00"],
];
const NEW = { parameters: {}, mapping: {}, overlap_minutes: 60, quiet_after_days: 7, rows_per_import: 200_000 };

/**
 * `settings` are null for a new source. `save(settings)` is given the new ones.
 * @param {Api<"SourceKinds">} offered
 */
export function sourceForm(offered, savedMappings, settings, save) {
  const start = settings ?? NEW;
  const choices = offered.kinds.flatMap((kind) => [
    { kind, title: kind.title, preset: null },
    ...kind.presets.map((preset) => ({ kind, title: preset.title, preset })),
  ]);
  const titles = choices.map(({ title }, index) => [String(index), title]);
  const first = String(choices.findIndex(({ kind }) => kind.name === start.kind));
  const chooser = select({ name: "kind", onchange: showKind }, titles, first);
  const records = select({ name: "records", onchange: showMappings }, KINDS, start.records);
  const saved = select({ name: "saved_mapping" }, []);
  const [summary, own] = [h("p.quiet"), h("div.fields")];
  let [parameters, mapping] = [null, start.mapping];

  function showKind() {
    const { kind, preset } = choices[chooser.value];
    const isAsSaved = kind.name === start.kind && !preset;
    parameters = parameterFields(kind, preset?.parameters ?? (isAsSaved ? start.parameters : {}), offered.secrets);
    mapping = preset?.mapping ?? (isAsSaved ? start.mapping : {});
    records.value = preset?.records ?? records.value;
    fill(summary, kind.summary);
    fill(own, parameters.fields);
    showMappings();
  }

  function showMappings() {
    const names = savedMappings.filter(({ kind }) => kind === records.value).map(({ name }) => [name, name]);
    fill(saved, [...select({}, [["", "None"], ...names], saved.value || start.saved_mapping).children]);
  }

  const number = (name, attributes) => numberInput({ name, value: start[name], ...attributes });
  const name = h("input", { name: "name", value: start.name, required: true, maxlength: 100, autocomplete: "off" });
  const fields = [
    h("div.fields", field("Name", name, "Everyone can see it."), field("Kind", chooser)),
    summary,
    own,
    h(
      "div.fields",
      field("Its rows are", records),
      field("Saved mapping", saved, "You can make one from the preview."),
      timeFields("Pull", USUAL_TIMES, start, "Of the schedule, and of the source's own clock."),
    ),
    h(
      "details",
      h("summary", "Overlap and limits"),
      h(
        "div.fields",
        field("Overlap in minutes", number("overlap_minutes", { required: true, step: 1 }), "For changes saved late."),
        field("Quiet after days", number("quiet_after_days"), "With nothing new. Blank: never."),
        field("Rows in one import", number("rows_per_import", { required: true, step: 1, min: 1 })),
      ),
    ),
  ];
  showKind();
  return form(fields, settings ? "Save" : "Save and test", (values) =>
    save({
      name: values.name.trim(),
      kind: choices[chooser.value].kind.name,
      parameters: parameters.read(),
      records: values.records,
      saved_mapping: values.saved_mapping || null,
      mapping,
      ...timesIn(values),
      is_paused: start.is_paused ?? false,
      overlap_minutes: Number(values.overlap_minutes),
      quiet_after_days: Number(values.quiet_after_days) || null,
      rows_per_import: Number(values.rows_per_import),
    }),
  );
}
