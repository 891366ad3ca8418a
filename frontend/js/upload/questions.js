// What a preview asks. Each answer goes to `change(settings)`, to be laid over the mapping; undefined takes one away.
import { button, field, h, notice, numberInput, select } from "../dom.js";
import { counted, sentenceCase } from "../format.js";
import { MEANINGS } from "../parts/kinds.js";

const UNANSWERED = ["", "Choose…"];
const CHOICES = {
  "day-first": "Day first",
  "month-first": "Month first",
  "year-first": "Year first",
  ".": "A decimal point",
  ",": "A decimal comma",
};
const YES_AND_NO = {
  site_in_id: ["Two assets: put the site in the id", "One asset, which was moved"],
  swapped_dates: ["Swap them back", "They are right"],
};
const ASKED = {
  date_order: (example) => `How is ${example} written?`,
  decimal: (example) => `How is ${example} written?`,
  encoding: (example) => `Which reading of ${example} looks right?`,
  sheet: () => "Which sheet holds the records?",
  age_unit: (example) => `If “${example}” is each asset's age, what is it counted in?`,
  site_in_id: (example) => `${example} stands in two sites. What is it?`,
  swapped_dates: (example) => `A spreadsheet seems to have swapped day and month in some dates. What is ${example}?`,
};
// These may be read from a column that is also read for another.
const SHARED = ["due", "finished", "status_text"];
const TYPED_DEFAULTS = ["class", "component", "measure", "units_per_day"];

const ask = (label, name, options, chosen, answer, help) =>
  field(label, select({ name, onchange: (event) => answer(event.target.value) }, options, chosen), help);

export function unclearQuestion({ setting, choices, example, meanings, overruling, proof }, change) {
  const name = (choice) => YES_AND_NO[setting]?.[choice ? 0 : 1] ?? (setting !== "sheet" && CHOICES[choice]);
  const label = (choice) => [name(choice) || choice, meanings?.[choice]].filter(Boolean).join(": ");
  const options = choices.map((choice, index) => [String(index), label(choice)]);
  const answer = (index) =>
    index && change({ [setting]: choices[index], ...(choices[index] === overruling && { overrule_file: true }) });
  const why = overruling && `The mapping says “${name(overruling).toLowerCase()}”, but this file has ${proof}.`;
  return notice(
    "caution",
    h("div.fields.wide", ask(ASKED[setting](example), setting, [UNANSWERED, ...options], "", answer, why)),
  );
}

export function columnQuestions(preview, ours, change) {
  const { columns, suggested_columns: suggested, mapping } = preview;
  // Once a mapping names the required columns nothing else is recognised, so what is on show has to be written in.
  // The asset and the date are left to be found, since for those several columns may be in play.
  const { asset, date, time, ...shown } = columns;
  const choose = (chosen, defaults) => change({ columns: { ...shown, ...mapping.columns, ...chosen }, defaults }, true);
  const question = (column) => {
    const { name } = column;
    const missing = preview.missing_columns.includes(name);
    const always = name === "status" ? [] : column.choices.filter((choice) => choice !== "interval");
    const options = [
      missing ? UNANSWERED : ["", column.required && !columns[name] ? "From the other columns" : "Not read"],
      ...preview.headings.filter(Boolean).map((heading) => [`heading:${heading}`, heading]),
      ...always.map((choice) => [`always:${choice}`, `Every row: ${MEANINGS[choice].toLowerCase()}`]),
    ];
    const answer = (value) => {
      const [, how, choice] = value.match(/^(\w*):?(.*)$/s);
      const defaults = always.length ? { [name]: how === "always" ? choice : undefined } : {};
      const rivals = SHARED.includes(name) ? [] : Object.keys(columns).filter((other) => !SHARED.includes(other));
      const displaced = rivals.filter((other) => how === "heading" && columns[other] === choice);
      const freed = Object.fromEntries(displaced.map((other) => [other, null]));
      choose({ ...freed, [name]: how === "heading" ? choice : null }, defaults);
    };
    const heading = columns[name] ?? mapping.columns?.[name];
    const label = sentenceCase(name) + (column.required ? " (required)" : "");
    const help = suggested[name] ? h("span.hint", `Perhaps “${suggested[name]}”`) : column.help;
    const chosen = heading ? `heading:${heading}` : `always:${mapping.defaults?.[name]}`;
    return ask(label, `column-${name}`, options, chosen, answer, help);
  };
  const typed = ({ name, help }) => {
    const onchange = ({ target }) => change({ defaults: { [name]: target.value.trim() || undefined } });
    const input = h("input", { name: `default-${name}`, value: mapping.defaults?.[name], onchange });
    return field(`${sentenceCase(name)} (all rows)`, input, help);
  };
  const asked = [
    ...preview.missing_columns,
    "failed",
    ...("interval" in columns ? ["interval_unit", "description"] : []),
  ];
  const inUse = ({ name, required }) => required || name in columns || name in suggested || asked.includes(name);
  const wantsDefault = ({ name }) =>
    name in (mapping.defaults ?? {}) ||
    (!columns[name] && !["tasks", "parts"].includes(preview.kind) && ["class", "units_per_day"].includes(name));
  const defaults = ours.filter(({ name }) => TYPED_DEFAULTS.includes(name));
  return [
    h(
      "div.row",
      h("h3", "Columns"),
      Object.keys(suggested).length > 0 && button("Use the suggested columns", () => choose(suggested, {}), "plain"),
    ),
    h("div.fields", ours.filter(inUse).map(question), defaults.filter(wantsDefault).map(typed)),
    h(
      "details",
      { "data-name": "columns" },
      h("summary", "Other columns"),
      h(
        "div.fields",
        ours.filter((column) => !inUse(column)).map(question),
        defaults.filter((column) => !wantsDefault(column)).map(typed),
      ),
    ),
  ];
}

const CODE_TITLES = {
  type: "What does each type mean at your site?",
  status: "Which orders are done?",
  criticality: "How many times the usual cost is a failure of each grade?",
  value: "Which grade is each word, from 1 (very good) to 5 (very poor)?",
  age_by: "How is age counted?",
  working_constraint: "When is planned renewal possible?",
  failed: "Which units failed?",
  interval_unit: "What is each unit of the interval?",
  used_for: "Which jobs take the part?",
  needs_stop: "Which tasks need the asset stopped?",
};

export function codeQuestions(preview, ours, change) {
  return Object.entries(preview.codes).map(([name, codes]) => {
    const choices = ours.find((column) => column.name === name).choices;
    const options = [UNANSWERED, ...choices.map((choice) => [choice, MEANINGS[choice]])];
    const say = (meanings, redraw) => change({ values: { [name]: meanings } }, redraw);
    const question = ({ code, rows, meaning, suggested }, index) => {
      const hint = suggested && h("span.hint", `. Perhaps: ${MEANINGS[suggested]?.toLowerCase() ?? suggested}`);
      const [help, own] = [[counted(rows, "row"), hint], `${name}-${index}`];
      const answer = (choice) => say({ [code]: choice || undefined });
      if (choices.length) return ask(code, own, options, meaning, answer, help);
      return field(
        code,
        numberInput({ name: own, value: meaning, onchange: ({ target }) => answer(target.value) }),
        help,
      );
    };
    const guesses = codes.filter((each) => each.suggested).map((each) => [each.code, each.suggested]);
    const accept = () => say(Object.fromEntries(guesses), true);
    return (
      codes.length > 0 && [
        h(
          "div.row",
          h("h3", name === "status" && preview.kind === "tasks" ? "Which tasks are active?" : CODE_TITLES[name]),
          guesses.length > 0 && button(`Use the suggested ${name === "type" ? "types" : "numbers"}`, accept, "plain"),
        ),
        name === "status" &&
          preview.kind === "events" &&
          h("p.quiet", "Unless you choose, an order that is under way is done once it has a finish date."),
        h("div.fields", codes.map(question)),
      ]
    );
  });
}

export function programmeQuestion({ mapping }, change) {
  const options = [
    ["", "Stays as it is"],
    ["dropped", "Was dropped: this is the whole programme"],
  ];
  const answer = (value) => change({ whole_programme: Boolean(value) });
  const label = "A stored task that this file lacks";
  return h("div.fields.wide", ask(label, "whole_programme", options, mapping.whole_programme && "dropped", answer));
}

export function otherSettings({ mapping }, change) {
  const choice = (label, name, values) => {
    const options = [["", "Told from the file"], ...values.map((value) => [value, CHOICES[value] ?? value])];
    return ask(label, name, options, mapping[name], (value) => change({ [name]: value || undefined }));
  };
  const typed = (label, name, type, help) => {
    const onchange = ({ target }) => change({ [name]: target.valueAsNumber || target.value || undefined });
    return field(label, h("input", { name, type, value: mapping[name], onchange }), help);
  };
  const resent = [
    ["", "Is that job, changed"],
    ["add", "Is another job"],
  ];
  const ids = [
    ["", "007 is a stored 7"],
    ["exact", "007 and 7 are two assets"],
  ];
  return h(
    "details",
    { "data-name": "settings" },
    h("summary", "How the file is written"),
    h(
      "div.fields",
      choice("Order of dates", "date_order", ["day-first", "month-first", "year-first"]),
      choice("Decimal mark", "decimal", [".", ","]),
      choice("Ages in place of dates", "age_unit", ["hours", "days", "weeks", "months", "years"]),
      typed("Code page", "encoding", "text", "Such as cp1250, if names look wrong."),
      typed("Row of headings", "heading_row", "number"),
      ask("Ids", "exact_ids", ids, mapping.exact_ids && "exact", (value) => change({ exact_ids: Boolean(value) })),
      ask(
        "A stored job with other values",
        "match_changed",
        resent,
        mapping.match_changed === false && "add",
        (value) => change({ match_changed: value ? false : undefined }),
      ),
    ),
  );
}
