import { get, patch, post } from "../api.js";
import { card, field, form, h } from "../dom.js";
import { groupLink, replan } from "../parts/plan.js";

const alike = (one, other) => (one ?? "").toLowerCase() === (other ?? "").toLowerCase();

/** What the engineer knows is kept with the group's costs. Saving it plans again. */
export async function experienceForm(plan, group) {
  const isOwn = (row) => alike(row.class, group.class) && alike(row.component, group.component);
  const row = (await get("/costs", { search: group.class, limit: 10000 })).items.find(isOwn);
  const input = h("input", { name: "experience", value: row?.experience, maxlength: 200 });
  const help = "Such as “it wears out; typically 4 to 6 years”, “fails at random” or “fails young”.";
  const save = async (values, outcome) => {
    const experience = values.experience.trim() || null;
    if (row) await patch(`/costs/${row.id}`, { experience });
    else await post("/costs", { class: group.class, component: group.component, experience });
    const run = await replan(outcome, plan, { as_of: plan.as_of });
    location.assign(groupLink(run, run.result.groups.find(isOwn)?.number ?? 0));
  };
  const fields = h("div.fields.wide", field("Its life, in your experience", input, help));
  return card("What you know of it", form(fields, "Save and plan again", save));
}
