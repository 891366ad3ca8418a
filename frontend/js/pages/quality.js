import { get } from "../api.js";
import { attempt, card, field, fill, form, h, notice, select, table, tag } from "../dom.js";
import { counted, moment, NOTHING, sentenceCase } from "../format.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { paged } from "../parts/paged.js";
import { changedSince, loadPlan, replan } from "../parts/plan.js";
import { checkQuality, exceptions, toFix } from "../parts/quality.js";

const LEVELS = {
  1: ["bad", "Critical", "These drop records or distort fits."],
  2: ["caution", "Stand-in", "Something stands in for a value that plans need."],
  3: ["info", "Sub-fleet", "These matter where the fleet is split that way."],
  4: ["", "Added value", "Plans do not need these."],
};

// Rounded down, so that 100% means no fault at all.
const percent = (score) => (score == null ? "Nothing to check" : `${Math.floor(1000 * score + 1e-9) / 10}%`);

function offenders(run, score) {
  const list = h("div.stack");
  const path = `/quality-checks/${run.id}/findings/${score.name}`;
  const record = ({ record_id: id, subject }) =>
    id == null ? subject : h("a", { href: `/records?kind=${score.subject}&id=${id}` }, subject);
  const columns = [
    { title: { imports: "File", groups: "Group" }[score.subject] ?? "Asset", cell: record },
    { title: "What is wrong", cell: (finding) => finding.detail },
  ];
  const load = async () =>
    fill(list, await paged(path, {}, (items) => table(columns, items), downloads("Export", `${path}/export`)));
  const ontoggle = () => list.firstChild || attempt(list, load);
  return h("details", { ontoggle }, h("summary", `See the ${exceptions(score)}`), list);
}

function fixFirst(run) {
  const item = (score) =>
    h(
      "li",
      h("div.row", h("strong", score.title), tag(...LEVELS[score.level]), h("span.quiet", score.fix)),
      offenders(run, score),
    );
  const items = toFix(run.result).map(item);
  return card(
    "What to fix first",
    items.length ? h("ol.tasks", items) : notice("good", "Nothing that affects a plan."),
  );
}

function merging({ merging: options }, plan, me) {
  const [asRecorded] = options;
  if (options.at(-1).failures === asRecorded.failures) return null;
  const label = ({ within_days: days, failures }) =>
    `${days ? `Within ${counted(days, "day")}` : "Never"}: ${counted(failures, "failure")}`;
  const choices = options.map((option) => [String(option.within_days), label(option)]);
  const choice = select({ name: "days" }, choices, String(plan?.merge_within_days ?? 0));
  const fields = h("div.fields", field("Count orders as one failure", choice));
  const merge = async ({ days }, outcome) => {
    await replan(outcome, plan, { merge_within_days: Number(days) });
    location.assign("/");
  };
  return card(
    "One failure, several orders",
    h(
      "p.quiet",
      "Counted apart, such orders look like early failures, and hide wear-out. The records are not changed.",
    ),
    me.has("planner") ? form(fields, "Make the plan", merge) : fields,
  );
}

function scores(run) {
  const bar = (score) => h("meter", { value: score, low: 0.8, high: 0.98, optimum: 1, "aria-hidden": "true" });
  const columns = [
    { title: "Category", cell: (score) => sentenceCase(score.category) },
    { title: "Fault", cell: (score) => [score.title, score.level > 3 && score.offending > 0 && offenders(run, score)] },
    { title: "Found", number: true, cell: (score) => (score.checked ? exceptions(score) : NOTHING) },
    { title: "Score", number: true, cell: ({ score }) => [percent(score), score != null && bar(score)] },
  ];
  const level = ([number, [tone, name, meaning]]) => [
    h("div.row", h("h3", `Level ${number}`), tag(tone, name), h("span.quiet", meaning)),
    h(
      "div.scores",
      table(
        columns,
        run.result.scores.filter((score) => score.level === Number(number)),
      ),
    ),
  ];
  return card("All scores", Object.entries(LEVELS).map(level), downloads("Export", `/quality-checks/${run.id}/export`));
}

async function scorecard(run, me) {
  const { assets, events } = run.result;
  const [{ charts }, plan] = await Promise.all([get(`/runs/${run.id}/charts`), loadPlan(new URLSearchParams())]);
  if (!assets && !events) return notice("info", "There are no assets or events to check.");
  return [
    h("p.quiet", `${counted(assets, "asset")} and ${counted(events, "event")}, checked ${moment(run.started_at)}.`),
    fixFirst(run),
    merging(run.result, plan, me),
    scores(run),
    charts.map((each) =>
      chart(each, "100% is best. A score says how widespread a fault is, not how far it moves an estimate."),
    ),
  ];
}

export async function render({ me }) {
  const place = h("div.stack");
  const [latest] = (await get("/runs", { kind: "quality", status: "succeeded", limit: 1 })).items;
  const stale = !latest || (await changedSince(latest));
  const show = async () => {
    if (stale && me.has("planner")) return fill(place, await scorecard(await checkQuality(place), me));
    const outdated = stale && notice("caution", "The records as they are now have yet to be checked by a planner.");
    fill(place, outdated, latest && (await scorecard(await get(`/runs/${latest.id}`), me)));
  };
  attempt(place, show);
  return [h("h1", "Can the records be trusted?"), place];
}
