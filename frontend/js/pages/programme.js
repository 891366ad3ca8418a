import { get, post } from "../api.js";
import { card, empty, h, heading } from "../dom.js";
import { day, moment } from "../format.js";
import { noPlanYet } from "../parts/first-steps.js";
import { changedSince, loadPlan, replan } from "../parts/plan.js";
import { follow } from "../parts/run.js";
import { thingsToKnow } from "../parts/things-to-know.js";
import { changesView } from "../programme/changes.js";
import { historyView } from "../programme/history.js";
import { packagesView, tasksView } from "../programme/packages.js";
import { reviewView } from "../programme/review.js";
import { settingsForm } from "../programme/settings.js";
import { figures, standing } from "../programme/summary.js";
import { workloadView } from "../programme/workload.js";

const TITLE = "PM programme";
const PURPOSE =
  "Which of today's preventive tasks to keep, change or drop, and which to add: on your own intervals, in packages, " +
  "and level over the year.";
const VIEWS = {
  review: { title: "Review", draw: reviewView },
  packages: { title: "Packages", draw: packagesView },
  workload: { title: "Workload", draw: workloadView },
  tasks: { title: "All tasks", draw: tasksView },
  changes: { title: "Changes for the CMMS", draw: changesView },
  history: { title: "Earlier programmes", draw: historyView },
};

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(new URLSearchParams());
  if (!plan) return noPlanYet(me);
  const id = query.get("id") ?? (await get("/programmes", { limit: 1 })).items[0]?.id;
  const programme = id && (await get(`/programmes/${encodeURIComponent(id)}`));
  const shown = Object.keys(VIEWS).find((name) => name === query.get("view")) ?? "review";

  /** The groups' pages are the evidence, so the plan is first brought up to date. */
  async function review(place, request) {
    if (await changedSince(plan)) await replan(place, plan, { as_of: (await get(`/runs/${plan.id}/input`)).as_of });
    const run = await follow(place, "Reviewing the tasks", post("/programmes", request));
    // The list keeps its filters, but not a line's or a package's number, which belong to one review.
    const next = new URLSearchParams(location.search);
    for (const name of ["line", "package", "page"]) next.delete(name);
    next.set("id", run.id);
    location.assign(`/programme?${next}`);
  }

  if (!programme) {
    const upload = h("a", { href: "/upload" }, "Upload your PM tasks");
    const remark = h(
      "p",
      upload,
      " to review them by number. With none, they are inferred from the orders that recur.",
    );
    return [
      heading(TITLE, PURPOSE),
      me.has("planner")
        ? card("Review the tasks", remark, settingsForm(plan, null, review))
        : empty("No planner has reviewed the tasks yet."),
    ];
  }

  /** @type {Reviewing} */
  const reviewing = { me, query, plan, programme, review };
  const settings = h("div.stack", { hidden: true }, card("Review again", settingsForm(plan, programme, review)));
  const toggle = h("button", { type: "button", "aria-expanded": "false" }, "Review again");
  toggle.addEventListener("click", () => {
    settings.hidden = !settings.hidden;
    toggle.setAttribute("aria-expanded", !settings.hidden);
  });
  const scope = programme.request.classes.join(", ") || "the whole plant";
  const basis = `For ${scope}, as of ${day(programme.as_of)}. Made by ${programme.created_by}, ${moment(programme.created_at)}.`;
  const { notices } = programme.summary;
  const isOverloaded = notices.some((each) => each.code === "over_capacity");
  const tab = (name) =>
    h("a", { href: `/programme?id=${id}&view=${name}`, "aria-current": name === shown && "page" }, VIEWS[name].title);
  return [
    h("div.row.spread", heading(TITLE, basis), me.has("planner") && toggle),
    me.has("planner") && settings,
    standing(reviewing),
    figures(programme),
    thingsToKnow(notices, isOverloaded),
    h("nav.tabs", { "aria-label": "Views of the programme" }, Object.keys(VIEWS).map(tab)),
    await VIEWS[shown].draw(reviewing),
  ];
}
