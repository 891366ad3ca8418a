// What an installation shows until it has a plan.
import { get } from "../api.js";
import { card, h, heading, notice, tag } from "../dom.js";
import { figure } from "../format.js";
import { codingOffer } from "./coding-offer.js";
import { planForm } from "./plan.js";

const STEPS = [
  ["events", "Work orders", "An export with an asset, a date and a type in each row. This alone gives a ranking."],
  ["assets", "An asset register", "Classes and install dates tell like assets apart, and give their ages."],
  ["costs", "Costs", "A planned renewal's and a failure's, for each class. You can also type them in later."],
];

/** @param {Me} me */
export async function noPlanYet(me) {
  if (!me.has("planner"))
    return heading("No plan yet", "Once a planner has uploaded records and made a plan, it shows here.");
  const kinds = [...STEPS.map(([kind]) => kind), "lifetimes"];
  const counts = await Promise.all(
    kinds.map(async (kind) => (await get(`/${kind}`, { limit: 1, branch: null })).total),
  );
  const canPlan = counts[0] + counts[1] + counts[3] > 0;
  const steps = STEPS.map(([, title, why], index) => {
    const state = counts[index] ? tag("good", `${figure(counts[index])} stored`) : index > 0 && tag("", "Optional");
    return h("li", h("div.row", h("strong", title), state), h("p.quiet", why));
  });
  return [
    heading("No plan yet", "Wearwise reads exports as SAP, Maximo or a spreadsheet wrote them."),
    card(
      "Bring your records",
      h("ol.steps", steps),
      h("div.row", h(`a.button.${canPlan ? "" : "primary"}`, { href: "/upload" }, "Upload records")),
    ),
    counts[0] > 0 &&
      notice("info", h("a", { href: "/performance" }, "See how the plant has done"), ". That needs no plan."),
    await codingOffer(),
    canPlan && card("Then make a plan", planForm()),
  ];
}
