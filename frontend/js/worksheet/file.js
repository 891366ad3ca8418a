// Reading a file into the draft. What it would change is shown first, and can be undone afterwards.
import { post } from "../api.js";
import { attempt, bullets, button, card, empty, field, fill, h, notice, select, table } from "../dom.js";
import { counted } from "../format.js";
import { differenceTable } from "./versions.js";

const HELP = "An export of a worksheet, or your own RCM or FMEA sheet with a column headed “Failure mode”.";

/** @param {Api<"UnreadCell">[]} problems */
function unreadCells(problems) {
  const columns = [
    { title: "Row", cell: (problem) => String(problem.row) },
    { title: "Column", cell: (problem) => problem.column },
    { title: "Cell", cell: (problem) => problem.text },
    { title: "Why", cell: (problem) => `It ${problem.message}.` },
  ];
  const lead = `${counted(problems.length, "cell")} could not be read. The text of each is kept in its row's note.`;
  return [notice("caution", lead), table(columns, problems)];
}

/**
 * It starts from `pasted` text if there is any.
 * @param {Sheet} sheet
 */
export function fileCard({ draft, columns }, close, pasted) {
  const [outcome, sheetChoice] = [h("div.stack"), h("div.fields")];
  const cancel = button("Cancel", close);
  const choices = h("div.row", cancel);
  let file = pasted && new File([pasted], "pasted.txt");
  let options = {};

  function choose(changes) {
    options = { ...options, ...changes };
    fill(choices, cancel);
    return attempt(outcome, read);
  }

  const tick = (name, label) =>
    h(
      "label",
      h("input", {
        type: "checkbox",
        checked: options[name],
        onchange: ({ target }) => choose({ [name]: target.checked }),
      }),
      ` ${label}`,
    );

  /** @returns {never} */
  function askForSheet(error) {
    const names = error.details?.unclear?.choices;
    if (!names) throw error;
    const onchange = ({ target }) => choose({ sheet: target.value });
    fill(sheetChoice, field("Sheet", select({ onchange }, [["", "Choose one"], ...names.map((name) => [name, name])])));
    throw error;
  }

  async function read() {
    await draft.saved();
    const body = new FormData();
    for (const [name, value] of Object.entries({ file, ...options })) if (value) body.append(name, value);
    const reading = await post(`${draft.path}/files`, body).catch(askForSheet);
    const { differences, held_back: heldBack, lacking, problems, notes } = reading;
    const apply = () => {
      draft.change(reading.change);
      close();
    };
    fill(
      outcome,
      h("p", `It has ${counted(reading.rows, "row")}.`),
      notes.length > 0 && notice("info", bullets(notes)),
      problems.length > 0 && unreadCells(problems),
      heldBack.length > 0 && [
        notice("caution", "These were changed here after the file was exported, and are left as they are."),
        differenceTable(columns, heldBack),
      ],
      (heldBack.length > 0 || options.overwrite) && tick("overwrite", "Overwrite what was changed after the export"),
      lacking.length > 0 && tick("remove_lacking", `Remove the ${counted(lacking.length, "row")} that the file lacks`),
      h("h3", "What it changes"),
      differences.length ? differenceTable(columns, differences) : empty("Nothing."),
    );
    fill(choices, differences.length > 0 && button("Apply to the draft", apply, "primary"), cancel);
  }

  function onchange({ target }) {
    [file, options] = [target.files[0], {}];
    fill(sheetChoice);
    fill(outcome);
    fill(choices, cancel);
    if (file) choose({});
  }

  if (file) choose({});
  return card(
    pasted ? "Pasted rows, by their headings" : "Import a file",
    !pasted && field("File", h("input", { type: "file", onchange }), HELP),
    sheetChoice,
    outcome,
    choices,
  );
}
