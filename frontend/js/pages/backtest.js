import { get, post, scope } from "../api.js";
import { bullets, card, dateInput, field, fill, form, h, notice, table } from "../dom.js";
import { about, day, figure, NOTHING, percent, span, worded } from "../format.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { latestRun, loadPlan, settingsOf } from "../parts/plan.js";
import { follow } from "../parts/run.js";

async function outcome({ id, result }) {
  const { charts } = await get(`/runs/${id}/charts`);
  const share = (title, name) => ({ title, number: true, cell: (each) => percent(each[name], 3) });
  const captures = [
    { title: "Ranking", cell: (each) => each.ranking },
    share("Top 5%", "top_twentieth"),
    share("Top 10%", "top_tenth"),
    share("Top 20%", "top_fifth"),
  ];
  const groups = [
    { title: "Group", cell: (each) => each.name },
    { title: "Forecast", number: true, cell: (each) => about(each.forecast) },
    { title: "90% range", number: true, cell: (each) => each.forecast_range?.join(" to ") ?? NOTHING },
    { title: "Actual", number: true, cell: (each) => figure(each.actual) },
    { title: "The period before", number: true, cell: (each) => figure(each.last_period) },
    { title: "Planned renewals", number: true, cell: (each) => figure(each.planned_renewals) },
  ];
  return [
    h("p.lead", worded(result.summary)),
    h(
      "p.quiet",
      `${figure(result.positions)} positions, over the ${span(result.horizon_days)} after ${day(result.as_of)}.`,
    ),
    result.warnings.length > 0 && notice("caution", bullets(result.warnings.map(worded))),
    charts.map((each) => chart(each)),
    card(
      "Share of the later failures caught",
      table(captures, result.captures),
      downloads("Export", `/runs/${id}/tables/captures`),
    ),
    card("Forecast against actual", table(groups, result.groups), downloads("Export", `/runs/${id}/tables/groups`)),
  ];
}

/** @param {Context} context */
export async function render({ me }) {
  const place = h("div.stack");
  const [plan, last] = await Promise.all([loadPlan(new URLSearchParams()), latestRun("backtest")]);
  const isOwn = last && ((await get(`/runs/${last.id}/input`)).branch ?? null) === scope.branch;
  if (isOwn) fill(place, await outcome(await get(`/runs/${last.id}`)));
  const horizon = {
    type: "number",
    name: "horizon_days",
    min: 1,
    max: 36500,
    required: true,
    value: plan?.horizon_days ?? 365,
  };
  const fields = h(
    "div.fields",
    field("Rank as of", dateInput({ name: "as_of" }), "Blank: one look ahead before the last record."),
    field("Look ahead (days)", h("input", horizon)),
    field("Records begin", dateInput({ name: "records_from", value: plan?.records_from })),
  );
  const test = async (values, progress) => {
    const dates = { as_of: values.as_of || null, records_from: values.records_from || null };
    const request = { ...settingsOf(plan), ...dates, horizon_days: Number(values.horizon_days), branch: scope.branch };
    fill(place);
    fill(place, await outcome(await follow(progress, "Ranking the past", post("/backtests", request))));
  };
  return [
    h(
      "div",
      h("h1", "Would the plan have been right?"),
      h(
        "p.quiet",
        "It ranks and forecasts from the records up to an earlier day alone, and then looks at what failed or reached a limit.",
      ),
    ),
    me.has("planner")
      ? h("section.card", form(fields, "Run the backtest", test))
      : !isOwn && h("p", "No planner has run one for this yet."),
    place,
  ];
}
