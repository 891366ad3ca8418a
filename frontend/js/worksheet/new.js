// The form for a new worksheet, or for a copy of one.
import { post } from "../api.js";
import { button, field, form, h, select } from "../dom.js";
import { follow } from "../parts/run.js";

const SCOPES = [
  ["class", "A class of assets"],
  ["asset", "One asset"],
];

/** Makes a worksheet with its progress in `place`, and opens it. If there is one already, it opens that. */
export async function openWorksheet(place, request) {
  const starting = post("/worksheets", request);
  const id = await follow(place, "Reading the records", starting).then(
    (run) => run.result.worksheets[0],
    (error) => (!request.copy_of && error.details?.worksheet) || Promise.reject(error),
  );
  location.assign(`/worksheet?id=${id}`);
}

/** @param {Plan} plan */
export function newWorksheetForm(plan, { copyOf = null, suggested = null, onCancel }) {
  const classes = [...new Set(plan?.groups.map((group) => group.class))].sort();
  const name = h("input", {
    name: "name",
    value: suggested,
    required: true,
    list: "classes",
    autocomplete: "off",
    maxlength: 200,
  });
  const onchange = ({ target }) => name.setAttribute("list", target.value === "class" ? "classes" : "");
  const fields = h(
    "div.fields",
    field("For", select({ name: "scope", onchange }, SCOPES)),
    field("Class or asset", name, "As the records have it."),
    h(
      "datalist",
      { id: "classes" },
      classes.map((value) => h("option", { value })),
    ),
  );
  const submit = (values, outcome) => openWorksheet(outcome, { [values.scope]: values.name.trim(), copy_of: copyOf });
  return form(fields, copyOf ? "Make the copy" : "Fill it in from the records", submit, button("Cancel", onCancel));
}
