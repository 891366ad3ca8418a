// Choosing the period under review. It is kept in the address.
import { button, dateInput, field, form, h } from "../dom.js";
import { monthOf } from "./measures.js";

export const askedPeriod = (query) => ({ from: query.get("from") || null, to: query.get("to") || null });

function show(period) {
  const query = new URLSearchParams(location.search);
  for (const name of ["from", "to", "page"]) query.delete(name);
  for (const [name, value] of Object.entries(period)) if (value) query.set(name, value);
  location.assign(`?${query}`);
}

const monthsOn = (date, months) =>
  new Date(Date.UTC(Number(date.slice(0, 4)), Number(date.slice(5, 7)) - 1 + months)).toISOString().slice(0, 7);

/** @param {{ from: string, to: string }} period */
export function monthButtons({ to }) {
  const next = monthOf(monthsOn(to, 1));
  return [
    button("‹ Month before", () => show(monthOf(monthsOn(to, -1))), "repeats"),
    Date.parse(next.from) <= Date.now() && button("Month after ›", () => show(next), "repeats"),
  ];
}

/** @param {{ from: string, to: string }} period */
export function periodForm(period) {
  const fields = h(
    "div.fields.four",
    field("From", dateInput({ name: "from", value: period.from }), "Blank: the first record."),
    field("Until", dateInput({ name: "to", value: period.to, required: true })),
  );
  const other = form(fields, "Show", ({ from, to }) => {
    if (from > to) throw new Error("The first day lies after the last.");
    if (Date.parse(from) > Date.now()) throw new Error("The first day lies in the future.");
    show({ from, to });
  });
  const year = button("12 months", () => show({ from: `${monthsOn(period.to, -11)}-01`, to: period.to }));
  return h(
    "div.stack.tight.unprinted",
    h("div.row", monthButtons(period), year),
    h("details.minor", h("summary", "Any period"), other),
  );
}
