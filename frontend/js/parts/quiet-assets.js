// Assets whose records have stopped, and marking those that have left service.
import { get, post } from "../api.js";
import { attempt, fill, form, h, notice } from "../dom.js";
import { counted, day } from "../format.js";
import { replan } from "./plan.js";

const MOST_OFFERED = 20;

async function lastRecord(asset) {
  const { events } = await get("/dossier", { asset });
  return events[0].date.slice(0, 10);
}

const dayAfter = (date) => new Date(Date.parse(date) + 86_400_000).toISOString().slice(0, 10);

async function retireForm(plan, assets) {
  const lastDays = await Promise.all(assets.map(lastRecord));
  const boxes = assets.map(() => h("input", { type: "checkbox" }));
  const choices = assets.map((asset, at) => h("label", boxes[at], ` ${asset}, last on record ${day(lastDays[at])}`));
  return form(choices, "Mark as retired, and plan again", async (_, outcome) => {
    const all = assets.map((asset, at) => ({ asset, retired: dayAfter(lastDays[at]) }));
    const items = all.filter((_, at) => boxes[at].checked);
    if (!items.length) throw new Error("Tick those that have left service.");
    await post("/assets/batch", { items });
    await replan(outcome, plan);
    location.assign("/groups");
  });
}

/**
 * @param {Plan} plan
 * @param {Me} me
 */
export function quietAssets(plan, me) {
  const assets = plan.notices.find((each) => each.code === "record_gaps")?.subjects ?? [];
  if (!assets.length || assets.length > MOST_OFFERED || !plan.isLatest || !me.has("planner")) return null;
  const place = h("div.stack");
  const ontoggle = () => place.firstChild || attempt(place, async () => fill(place, await retireForm(plan, assets)));
  const question = `The records of ${counted(assets.length, "asset")} stop early. Has any left service?`;
  return notice("caution", h("details", { ontoggle }, h("summary", question), place));
}
