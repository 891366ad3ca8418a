// When an import is refused as unclear, these ask what it needs to know, and write the answers into its mapping.
import { field, h, select } from "../dom.js";
import { counted, sentenceCase } from "../format.js";

const TYPES = [
  ["failure", "Failed, and was renewed"],
  ["repair", "Failed, and was patched"],
  ["preventive", "Renewed before it failed"],
  ["inspection", "Inspection"],
  ["other", "Other work"],
];
const SETTINGS = {
  "day-first": "Day first",
  "month-first": "Month first",
  ".": "The decimal mark is a point",
  ",": "The decimal mark is a comma",
};
const UNANSWERED = ["", "Choose…"];

function ask(label, options, chosen, help, answer) {
  return field(label, select({ onchange: (event) => answer(event.target.value) }, options, chosen), help);
}

function aboutColumns({ headings, columns: found }, mapping, ours) {
  const given = { ...found, ...mapping.columns };
  mapping.columns = Object.fromEntries(Object.entries(given).filter(([, heading]) => headings.includes(heading)));
  const questions = ours.map((column) => {
    const alike = headings.find((heading) => heading.toLowerCase().replaceAll(" ", "_") === column.name);
    mapping.columns[column.name] ??= alike ?? null;
    const options = [
      column.required ? UNANSWERED : ["", "Not in this file"],
      ...headings.map((heading) => [`heading:${heading}`, heading]),
      ...(column.choices.length
        ? TYPES.map(([type, label]) => [`always:${type}`, `Every row: ${label.toLowerCase()}`])
        : []),
    ];
    const label = sentenceCase(column.name) + (column.required ? " (required)" : "");
    return ask(label, options, `heading:${mapping.columns[column.name]}`, column.help, (value) => {
      const [, kind, choice] = value.match(/^(\w*):?(.*)$/s);
      mapping.columns[column.name] = kind === "heading" ? choice : null;
      mapping.defaults = { ...mapping.defaults, [column.name]: kind === "always" ? choice : undefined };
    });
  });
  return ["Which column is which?", questions];
}

function aboutCodes({ unknown_codes: codes }, mapping) {
  const questions = Object.entries(codes).map(([code, rows]) =>
    ask(code, [UNANSWERED, ...TYPES], "", counted(rows, "row"), (type) => {
      mapping.values = { ...mapping.values, type: { ...mapping.values?.type, [code]: type || undefined } };
    }),
  );
  return ["What does each type mean at your site?", questions];
}

function aboutConvention({ unclear }, mapping) {
  const options = [UNANSWERED, ...unclear.choices.map((choice) => [choice, SETTINGS[choice]])];
  const question = ask(`How is ${unclear.example} written?`, options, "", null, (choice) => {
    mapping[unclear.setting] = choice || null;
  });
  return ["This file can be read in two ways", [question]];
}

/** The questions that a refusal's `details` raise, or null. `ours` are the columns of this kind of record. */
export function mappingQuestions(details, mapping, ours) {
  const hasCodes = Object.keys(details.unknown_codes ?? {}).length > 0;
  const topic = (details.headings && aboutColumns) || (details.unclear && aboutConvention) || (hasCodes && aboutCodes);
  if (!topic) return null;
  const [title, questions] = topic(details, mapping, ours);
  return [h("h3", title), h("div.fields", questions)];
}
