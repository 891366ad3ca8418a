import { address } from "../api.js";
import { h } from "../dom.js";

/** Links to one table in both formats. */
export function downloads(label, path, parameters = {}) {
  const link = (format) =>
    h(
      "a",
      { href: address(path, { ...parameters, format }), "aria-label": `${label} as ${format.toUpperCase()}` },
      format.toUpperCase(),
    );
  return h("span.quiet", `${label}: `, link("csv"), " · ", link("xlsx"));
}
