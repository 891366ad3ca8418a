import { address } from "../api.js";
import { h } from "../dom.js";

/** Links to one table in each format. */
export function downloads(label, path, parameters = {}, formats = ["csv", "xlsx"]) {
  const nameOf = (format) => (format === "ics" ? "iCalendar" : format.toUpperCase());
  const link = (format) =>
    h(
      "a",
      { href: address(path, { ...parameters, format }), "aria-label": `${label} as ${nameOf(format)}` },
      nameOf(format),
    );
  return h(
    "span.quiet.unprinted",
    `${label}: `,
    formats.map((format, index) => [index > 0 && " · ", link(format)]),
  );
}
