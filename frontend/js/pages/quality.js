import { address, get, scope } from "../api.js";
import { attempt, card, field, fill, form, h, notice, numberInput, select, table, tag } from "../dom.js";
import { counted, moment, NOTHING, sentenceCase, span, worded } from "../format.js";
import { list } from "../list/list.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { changedSince, loadPlan, replan } from "../parts/plan.js";
import { checkQuality, exceptions, toFix } from "../parts/quality.js";
import { ACTIONS } from "../parts/ranking-table.js";

const LEVELS = {
  1: ["bad", "Critical", "These drop records or distort fits."],
  2: ["caution", "Stand-in", "Something stands in for a value that plans need."],
  3: ["info", "Sub-fleet", "These matter where the fleet is split that way."],
  4: ["", "Added value", "Plans do not need these."],
};

// Rounded down, so that 100% means no fault at all.
const percent = (score) => (score == null ? "Nothing to check" : `${Math.floor(1000 * score + 1e-9) / 10}%`);

function offenders(run, score) {
  const place = h("div.stack");
  const path = `/quality-checks/${run.id}/findings/${score.name}`;
  const record = ({ record_id: id, subject, records }) => {
    if (records?.rejects_of) return h("a", { href: address(`/imports/${records.rejects_of}/rejects`) }, subject);
    const query = id == null ? records : { kind: score.subject, id };
    return query ? h("a", { href: `/records?${new URLSearchParams(query)}` }, subject) : subject;
  };
  const columns = [
    { title: { imports: "File", groups: "Group" }[score.subject] ?? "Asset", sort: "subject", cell: record },
    { title: "What is wrong", sort: "detail", cell: (finding) => worded(finding.detail) },
  ];
  const settings = { name: score.name, noun: "findings", path, columns, pageSize: 20, exported: {} };
  const load = async () => fill(place, (await list(settings)).element);
  const ontoggle = () => place.firstChild || attempt(place, load);
  return h("details", { ontoggle }, h("summary", `See the ${exceptions(score)}`), place);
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

function proposal({ within_days: days, changes }) {
  const advice = (own, failures) => [
    tag(...ACTIONS[own.action]),
    own.interval_days > 0 && ` at ${span(own.interval_days)}`,
    h("small", counted(failures, "failure")),
  ];
  const columns = [
    { title: "Group", cell: (each) => each.group },
    { title: "As recorded", cell: (each) => advice(each.advice_before, each.failures_before) },
    { title: "Merged", cell: (each) => advice(each.advice_after, each.failures_after) },
  ];
  const found = `Orders cluster within ${counted(days, "day")} of each other, far more than chance explains.`;
  return [notice("caution", found), table(columns, changes)];
}

function merging({ merging: options, proposed_merge: proposed }, plan, me) {
  const [asRecorded] = options;
  if (options.at(-1).failures === asRecorded.failures) return null;
  const label = ({ within_days: days, failures }) =>
    `${days ? `Within ${counted(days, "day")}` : "Never"}: ${counted(failures, "failure")}`;
  const choices = options.map((option) => [String(option.within_days), label(option)]);
  const choice = select(
    { name: "days" },
    choices,
    String(Math.max(proposed?.within_days ?? 0, plan?.merge_within_days ?? 0)),
  );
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
    proposed && proposal(proposed),
    me.has("planner") ? form(fields, "Make the plan", merge) : fields,
  );
}

function background(scorecard) {
  const input = scorecard.settings ?? {};
  const lines = (text) =>
    text
      .split("\n")
      .map((line) => line.trim())
      .filter(Boolean);
  const list = (name, items) => h("textarea", { name, rows: 2 }, items?.join("\n"));
  const released = Object.entries(input.release_dates ?? {}).map((pair) => pair.join(": "));
  const fields = h(
    "div.fields",
    field("Release dates", list("released", released), "A class a line, as in pump: 2015-03-01."),
    field("Warranty (days)", numberInput({ name: "warranty", min: 1, step: 1, value: input.warranty_days })),
    field("Allowed failure modes", list("modes", input.allowed_modes), "One a line."),
    field("Files in doubt", list("files", input.untrusted_files), "Their names, one a line."),
  );
  const dated = (line) => {
    const parts = line.match(/^(.+?)\s*:\s*(\d{4}-\d\d-\d\d)$/);
    if (!parts) throw new Error(`Release dates: “${line}” is not like “pump: 2015-03-01”.`);
    return parts.slice(1);
  };
  const check = async (values, outcome) => {
    await checkQuality(outcome, {
      release_dates: Object.fromEntries(lines(values.released).map(dated)),
      warranty_days: Number(values.warranty) || null,
      allowed_modes: lines(values.modes),
      untrusted_files: lines(values.files),
    });
    location.reload();
  };
  const summary = h("summary", "What you know beyond the records");
  return h("section.card", h("details", summary, form(fields, "Check again", check)));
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

/** @param {Me} me */
async function scorecard(run, me) {
  const { assets, events } = run.result;
  const [{ charts }, plan] = await Promise.all([get(`/runs/${run.id}/charts`), loadPlan(new URLSearchParams())]);
  if (!assets && !events) return notice("info", "There are no assets or events to check.");
  return [
    h("p.quiet", `${counted(assets, "asset")} and ${counted(events, "event")}, checked ${moment(run.started_at)}.`),
    scope.branch &&
      notice("info", `The scores are the whole plant's. Their lists have only the records of ${scope.branch}.`),
    fixFirst(run),
    merging(run.result, plan, me),
    scores(run),
    me.has("planner") && background(run.result),
    charts.map((each) =>
      chart(each, "100% is best. A score says how widespread a fault is, not how far it moves an estimate."),
    ),
  ];
}

/** @param {Context} context */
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
