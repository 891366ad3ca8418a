import { get, post } from "../api.js";
import { bullets, card, field, fill, form, h, notice, select, table } from "../dom.js";
import { counted, figure, sentenceCase } from "../format.js";
import { showImports } from "../parts/import-history.js";
import { mappingQuestions } from "../parts/mapping-questions.js";
import { loadPlan, planForm } from "../parts/plan.js";
import { follow } from "../parts/run.js";

const KINDS = [
  ["events", "Events (work orders)"],
  ["assets", "Assets (the register)"],
  ["costs", "Costs"],
  ["readings", "Condition readings"],
];
const PROBLEMS_SHOWN = 20;

function problemTable(problems = []) {
  if (!problems[0]?.row) return null;
  const columns = [
    { title: "Row", cell: (problem) => figure(problem.row) },
    { title: "Column", cell: (problem) => problem.column },
    { title: "Value", cell: (problem) => problem.value },
    { title: "Reason", cell: (problem) => sentenceCase(problem.reason) },
  ];
  const rest = problems.slice(PROBLEMS_SHOWN);
  return [
    table(columns, problems.slice(0, PROBLEMS_SHOWN)),
    rest.length > 0 && h("details", h("summary", `The next ${figure(rest.length)}`), table(columns, rest)),
  ];
}

function report(name, result) {
  const types = Object.entries(result.event_types).map(([type, count]) => `${figure(count)} ${type}`);
  const remarks = [
    types.length && `Types read: ${types.join(", ")}.`,
    result.matched && `${counted(result.matched, "record")} stored before, and brought up to date.`,
    result.repeated && `${counted(result.repeated, "repeated row")} counted once.`,
    result.skipped && `${counted(result.skipped, "bad row")} skipped, as listed below.`,
    result.ignored_columns.length && `Columns not read: ${result.ignored_columns.join(", ")}.`,
    ...result.notes,
  ].filter(Boolean);
  const headline = h("strong", `Imported ${name}: ${counted(result.added, "record")} added.`);
  return [notice("good", headline, bullets(remarks)), problemTable(result.problems)];
}

async function mappingIn(file, kind) {
  try {
    const whole = file.size ? JSON.parse(await file.text()) : {};
    return { ...whole, [kind]: whole[kind] ?? {} };
  } catch (error) {
    throw new Error(`The mapping ${file.name} is not valid JSON: ${error.message}`);
  }
}

function uploadForm(columnsByKind, afterwards) {
  // The mapping as it stands after the user's answers. It belongs to the chosen files, and goes when they change.
  let mapping = null;
  const forget = () => {
    mapping = null;
    fill(questions);
  };
  const questions = h("div.stack");
  const expected = h("p.quiet");
  const kind = select({ name: "kind", onchange: forget }, KINDS);
  const describe = () => {
    const names = columnsByKind[kind.value].map((column) => (column.required ? h("strong", column.name) : column.name));
    fill(
      expected,
      "Columns: ",
      names.map((name, index) => [index > 0 && ", ", name]),
      ". Bold ones are required. If yours have other names, you will be asked.",
    );
  };
  kind.addEventListener("change", describe);
  describe();

  const fields = [
    h(
      "div.fields",
      field("The file holds", kind),
      field("CSV file", h("input", { type: "file", name: "file", required: true, onchange: forget })),
      field(
        "Mapping (optional)",
        h("input", { type: "file", name: "mapping", accept: ".json", onchange: forget }),
        "A JSON file of your columns and codes.",
      ),
    ),
    expected,
    h(
      "label.row",
      h("input", { type: "checkbox", name: "skip_invalid" }),
      "Skip bad rows. Otherwise a file with any is not stored at all.",
    ),
    questions,
  ];
  return form(fields, "Import", async (values, outcome) => {
    mapping ??= await mappingIn(values.mapping, values.kind);
    const body = new FormData();
    body.set("kind", values.kind);
    body.set("file", values.file);
    body.set("mapping", JSON.stringify(mapping));
    body.set("skip_invalid", "skip_invalid" in values);
    try {
      const { result } = await follow(outcome, `Reading ${values.file.name}`, post("/imports", body));
      fill(questions);
      fill(outcome, report(values.file.name, result));
    } catch (error) {
      const details = error.details ?? {};
      const asked = mappingQuestions(details, mapping[values.kind], columnsByKind[values.kind]);
      fill(questions, asked);
      const onlyQuestions = asked && (!details.rows || details.bad_rows === details.rows);
      fill(
        outcome,
        onlyQuestions
          ? notice("info", "Nothing is stored yet. Answer the questions above, and import again.")
          : [notice("bad", h("strong", "Nothing was stored. "), error.message), problemTable(details.problems)],
      );
    }
    await afterwards();
  });
}

export async function render({ me, query }) {
  const imports = h("div.stack");
  const [columns, earlier] = await Promise.all([get("/imports/columns"), loadPlan(query), showImports(imports)]);
  return [
    h("h1", "Upload records"),
    me.demo &&
      notice(
        "info",
        "What you upload here joins the generated plant. For your own records, start Wearwise without --demo.",
      ),
    card(
      "1. Import a file at a time",
      uploadForm(columns, () => showImports(imports)),
    ),
    card("2. Plan from all that is stored", planForm(earlier)),
    imports,
  ];
}
