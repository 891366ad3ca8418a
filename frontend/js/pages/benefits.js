import { get, post } from "../api.js";
import { course, figures } from "../benefit/course.js";
import { groupsCard, programmesCard, tasksCard, trialsCard } from "../benefit/lists.js";
import { benefitLink, VERDICTS } from "../benefit/words.js";
import { attempt, bullets, empty, fill, h, heading, notice } from "../dom.js";
import { counted, day } from "../format.js";
import { follow } from "../parts/run.js";

const TITLE = "Did it pay?";
const PURPOSE = "What happened since a programme was approved, against what the old and the new one predicted.";

/** @param {Api<"BenefitSummary">} benefit */
function thingsToKnow({ notices, trials }) {
  const stopped = trials.filter((trial) => trial.status === "stopped");
  return [
    stopped.length > 0 &&
      notice("bad", bullets(stopped.map((trial) => `Trial of ${trial.description}, ${trial.name}. ${trial.summary}`))),
    notices.length > 0 && notice("caution", bullets(notices.map((each) => each.text))),
  ];
}

const verdict = (benefit) => notice(VERDICTS[benefit.verdict][0], h("strong", benefit.summary));

/** @param {Api<"BenefitView">} tracked */
async function programmeView({ programme, benefit, charts }) {
  const { groups, tasks, trials } = benefit;
  return [
    verdict(benefit),
    tasks.length > 0 && figures(benefit),
    thingsToKnow(benefit),
    groups.length > 1 && (await groupsCard(programme, groups)),
    course(benefit, charts, { programme, group: null }),
    tasks.length > 0 && (await tasksCard(programme, tasks)),
    trials.length > 0 && (await trialsCard(programme, trials)),
  ];
}

/** @param {Api<"BenefitView">} tracked */
async function groupView({ programme, benefit: whole }, group) {
  const { benefit, charts } = await get(`/programmes/${programme}/benefit/groups/${encodeURIComponent(group)}`);
  const tasks = whole.tasks.filter((task) => task.name === benefit.name);
  return [
    h("div.row.spread", h("h2", benefit.name), h("a", { href: benefitLink(programme) }, "The whole programme")),
    verdict(benefit),
    figures(benefit),
    thingsToKnow({
      ...whole,
      notices: whole.notices.filter((each) => each.subjects.includes(benefit.name)),
      trials: whole.trials.filter((trial) => trial.name === benefit.name),
    }),
    course(benefit, charts, { programme, group }),
    tasks.length > 0 && (await tasksCard(programme, tasks)),
  ];
}

/** @param {Context} context */
export async function render({ me, query }) {
  const { items, total } = await get("/benefits");
  // One that has only just been approved has nothing to show yet.
  const usual = items.find((each) => each.followed_to > each.start) ?? items[0];
  const id = query.get("programme") ?? usual?.programme;
  if (!id) {
    const link = h("a", { href: "/programme" }, "Review and approve a PM programme");
    return [heading(TITLE, PURPOSE), empty("No programme has been approved yet. ", link, " to freeze a baseline.")];
  }
  const load = () => get(`/programmes/${encodeURIComponent(id)}/benefit`);
  const [place, status] = [h("div.stack.roomy"), h("div.stack")];
  const show = async (tracked) =>
    fill(
      place,
      total > 1 && (await programmesCard(id)),
      tracked.benefit && (await (query.has("group") ? groupView(tracked, query.get("group")) : programmeView(tracked))),
    );
  const tracked = await load();
  await show(tracked);
  if (tracked.is_stale && me.has("planner")) {
    attempt(status, async () => {
      await follow(status, "Bringing it up to date", post("/benefits"));
      await show(await load());
    });
  } else if (tracked.is_stale) {
    const later = "This is from before the latest changes. It is brought up to date with the next plan.";
    fill(status, notice("info", tracked.benefit ? later : "It is being tracked for the first time. Reload shortly."));
  }
  const basis = [
    h("a", { href: `/programme?id=${tracked.programme}` }, `The programme of ${day(tracked.start)}`),
    `, with ${counted(tracked.changes, "change")}${tracked.subject && ` for ${tracked.subject}`}.`,
  ];
  return [heading(TITLE, basis), status, place];
}
