import { get } from "../api.js";
import { h, notice } from "../dom.js";

/** Points to the coding where the orders say only in their text what was worked on. */
export async function codingOffer() {
  if (!(await get("/coding")).would_help) return null;
  const link = h("a", { href: "/coding?view=components" }, "Code them from their text");
  return notice("info", "Most orders name no component. ", link, " for costs, failures and advice by component.");
}
