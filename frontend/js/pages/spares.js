import { get, post } from "../api.js";
import { attempt, card, empty, fill, h, heading, notice } from "../dom.js";
import { day, moment } from "../format.js";
import { downloads } from "../parts/downloads.js";
import { noPlanYet } from "../parts/first-steps.js";
import { latestRun, loadPlan, planNotices } from "../parts/plan.js";
import { follow } from "../parts/run.js";
import { thingsToKnow } from "../parts/things-to-know.js";
import { budgetView, partsView } from "../spares/lists.js";
import { PROGRAMMES, settingsForm } from "../spares/settings.js";
import { figures } from "../spares/summary.js";

const TITLE = "Spares";
const PURPOSE = "What to hold of each part, what to order, and what there is too much of.";
const VIEWS = { order: "To order", overstocked: "Overstocked", all: "All parts", budget: "Stock budget" };

function noPartsYet(me) {
  const steps = h(
    "p",
    h("a", { href: "/upload" }, "Upload a list of parts"),
    " or ",
    h("a", { href: "/records?kind=parts" }, "type them in"),
    ". Each needs its number, its lead time, and the class or asset and the component that it fits. With its price ",
    "and its stock on hand and on order, you get orders and a budget too. A stock list and a bill of materials can ",
    "be separate files.",
  );
  return me.has("planner")
    ? card("No parts yet", steps, downloads("Blank template", "/parts/template"))
    : empty("No spare parts have been added yet.");
}

/** @param {Api<"StockPlanView">} stock */
async function stockView(stock, me, remake) {
  const { result, settings } = stock;
  const usual = result.totals.by_status.order ? "order" : "all";
  const shown = Object.keys(VIEWS).find((name) => name === new URLSearchParams(location.search).get("view")) ?? usual;
  const tab = (name) => h("a", { href: `/spares?view=${name}`, "aria-current": name === shown && "page" }, VIEWS[name]);
  const basis =
    `Demand under ${PROGRAMMES[settings.policy].toLowerCase()}, from ${day(result.as_of)}. ` +
    `Worked out ${moment(stock.created_at)}.`;
  const change = me.has("planner") && ((place, changes) => remake(place, { ...settings, ...changes }));
  return [
    notice("info", h("strong", result.summary), " ", basis),
    figures(result),
    thingsToKnow(result.notices),
    change && h("details.fold", h("summary", "Target, programme and lots"), settingsForm(settings, change)),
    h("nav.tabs", { "aria-label": "Views of the spares" }, Object.keys(VIEWS).map(tab)),
    await (shown === "budget" ? budgetView(stock, change) : partsView(stock, shown)),
  ];
}

/** @param {Context} context */
export async function render({ me }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  if (!(await get("/parts", { limit: 1 })).total) return [heading(TITLE, PURPOSE), noPartsYet(me)];
  const [place, status] = [h("div.stack.roomy"), h("div.stack")];

  async function remake(progress, settings) {
    const run = await follow(progress, "Working out the stock", post("/stock-plans", { ...settings, plan: null }));
    fill(place, await stockView(await get(`/stock-plans/${run.id}`), me, remake));
  }

  const latest = await latestRun("stock");
  const stock = latest && (await get(`/stock-plans/${latest.id}`));
  const isCurrent = stock && !stock.is_stale;
  // An order from old figures could be placed twice, so a planner waits for the new ones.
  if (!isCurrent && me.has("planner")) attempt(status, () => remake(status, stock?.settings));
  else if (!stock) fill(place, empty("No planner has opened this page since the parts were added."));
  else fill(place, await stockView(stock, me, remake));
  if (stock?.is_stale && !me.has("planner"))
    fill(status, notice("caution", "This is from before the latest changes. It is renewed when a planner opens it."));
  const parts = h("a", { href: "/records?kind=parts" }, "The list of parts");
  return [h("div.row.spread", heading(TITLE, PURPOSE), parts), await planNotices(plan), status, place];
}
