// The server names a fault by its field in the API. A page names it by the label in its form.
import { sentenceCase } from "./format.js";

// As in "as_of: " or "demands[0].asset: ", but not a file's name.
const NAMED_PLACE = /^([a-z]+(?:_[a-z]+)*(?:\[\d+\](?:\.[a-z_]+)*)*): (.*)$/s;

function controlAt(form, path) {
  const controls = [...(form?.querySelectorAll("[data-path], [name]") ?? [])];
  const own = (control) => control.dataset.path ?? control.name;
  return (
    controls.find((each) => own(each) === path) ??
    controls.find((each) => path.startsWith(`${own(each)}[`) || path.startsWith(`${own(each)}.`))
  );
}

function labelOf(control) {
  const row = control.closest("tr");
  const unlabelled = `${row ? `Row ${row.rowIndex}, ` : ""}${control.ariaLabel}`;
  return control.dataset.label ?? control.labels?.[0]?.firstChild.textContent ?? unlabelled;
}

/** "demands[0].must_do_by" is "Demands, no. 1, must do by". */
const inWords = (path) =>
  sentenceCase(path.replace(/\[(\d+)\]/g, (_, index) => `, no. ${Number(index) + 1}`).replace(/\.(?=[a-z])/g, ", "));

/** Marks the controls that `problems` name, and gives each problem in the form's own words. */
export function showProblems(form, problems) {
  for (const marked of form?.querySelectorAll("[aria-invalid]") ?? []) marked.removeAttribute("aria-invalid");
  const named = (name) => {
    const control = controlAt(form, name);
    return control ? `“${labelOf(control)}”` : name;
  };
  return problems.map(({ field: path, message }) => {
    const cause = message.replace(/\b[a-z]+(?:_[a-z]+)+\b/g, named);
    const found = controlAt(form, path);
    if (!found)
      return ["body", "input"].includes(path) ? cause[0].toUpperCase() + cause.slice(1) : `${inWords(path)}: ${cause}`;
    found.setAttribute("aria-invalid", "true");
    for (const folded of form.querySelectorAll("details")) if (folded.contains(found)) folded.open = true;
    return `${labelOf(found)}: ${cause}`;
  });
}

/** What to say of an error, in a line for each fault. */
export function linesOf(error, form) {
  const listed = error.details?.problems?.filter((problem) => problem.field);
  if (listed?.length) return showProblems(form, listed);
  const [, field, message] = (error.status === 422 && error.message.match(NAMED_PLACE)) || [];
  return field ? showProblems(form, [{ field, message }]) : [error.message];
}
