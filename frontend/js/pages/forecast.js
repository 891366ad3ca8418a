import { get, post, scope } from "../api.js";
import { bullets, card, empty, field, fill, form, h, heading, notice, select, table } from "../dom.js";
import { counted, day, expected, figure, span, worded } from "../format.js";
import { chart } from "../parts/chart.js";
import { laterDecisionNotice } from "../parts/decision.js";
import { downloads } from "../parts/downloads.js";
import { noPlanYet } from "../parts/first-steps.js";
import {
  APPROVED_MEANS,
  forecastFigure,
  hasAny,
  loadForecast,
  MEASURES,
  PENDING,
  POLICIES,
  policiesFor,
  policiesIn,
  rangeOf,
} from "../parts/forecast.js";
import { periodFields } from "../parts/periods.js";
import { loadPlan } from "../parts/plan.js";
import { follow } from "../parts/run.js";

const USUAL_PERIODS = 12;

const estimate = (found, format) => [
  h("strong", format(found?.mean ?? 0)),
  found?.low < found?.high && h("small", rangeOf(found, format)),
];

function spares(forecast, exports) {
  const { spares: rows, periods } = forecast;
  if (!rows.length) return null;
  const place = h("div");
  function show(start) {
    const byGroup = Map.groupBy(
      rows.filter((row) => row.start === start),
      (row) => row.group,
    );
    const columns = policiesIn(forecast).map((policy) => ({
      title: POLICIES[policy],
      number: true,
      cell: ([, own]) =>
        estimate(
          own.find((row) => row.policy === policy),
          expected,
        ),
    }));
    fill(place, table([{ title: "Group", cell: ([name]) => name }, ...columns], [...byGroup]));
  }
  const starts = [...new Set(periods.map((row) => row.start))].map((start) => [start, `From ${day(start)}`]);
  const picker = select({ onchange: () => show(picker.value || null) }, [["", "All together"], ...starts]);
  show(null);
  const remark = "One for each renewal, planned or after a failure. The top of a range is enough 19 times in 20.";
  const controls = h("div.row.spread", field("Period", picker), exports("Export the spares", "spares"));
  return card("Spare parts by group", h("p.quiet", remark), controls, place);
}

/** `exports(label, table)` gives the links to one of its tables. */
function view(forecast, exports) {
  const { totals, periods, period_days: length, warnings } = forecast;
  const measures = Object.keys(MEASURES).filter((name) => hasAny(forecast, name));
  const toKnow = warnings.length > 0 && notice("caution", bullets(warnings.map(worded)));
  if (!measures.length) return [toKnow, empty("There is not enough data for a forecast.")];
  const columns = measures.map((name) => ({
    title: MEASURES[name].title,
    number: true,
    cell: (row) => estimate(row[name], MEASURES[name].format),
  }));
  const count = periods.length / totals.length;
  const remark =
    `${counted(count, "period")} of ${span(length)} from ${day(forecast.as_of)}. Ranges are at 90%, from ` +
    `${figure(forecast.replications)} simulations that allow for chance and for uncertainty about the lifetimes. ` +
    "Overdue and catch-up work falls in the first period, so the advice can cost more before it costs less.";
  return [
    card(
      `Over the next ${span(count * length)}`,
      h("p.quiet", remark, policiesIn(forecast).includes("approved") && ` ${APPROVED_MEANS}`),
      table([{ title: "Programme", cell: (row) => POLICIES[row.policy] }, ...columns], totals),
      exports("Export each period", "periods"),
    ),
    toKnow,
    h(
      "div.columns.wide",
      measures.map((name) => chart(forecastFigure(forecast, name), null, "low")),
    ),
    spares(forecast, exports),
  ];
}

/** @param {Plan} plan */
function planView(plan, forecast) {
  if (forecast === PENDING) return null;
  if (!forecast) return empty("This plan has no forecast by period.");
  const policies = policiesIn(forecast);
  return view(forecast, (label, name) => downloads(label, `/plans/${plan.id}/forecast/tables/${name}`, { policies }));
}

const runView = (run) => view(run.result, (label, name) => downloads(label, `/runs/${run.id}/tables/${name}`));

/** False for a forecast of another branch. */
async function loadRun(id) {
  const run = await get(`/runs/${encodeURIComponent(id)}`);
  if (run.kind !== "forecast" || !run.result) throw new Error("This address does not lead to a finished forecast.");
  const { branch } = await get(`/runs/${run.id}/input`);
  return (branch ?? null) === scope.branch && run;
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const place = h("div.stack.roomy");
  const asked = query.has("run") && (await loadRun(query.get("run")));
  if (asked) fill(place, plan.isLatest && (await laterDecisionNotice(asked, "forecast")), runView(asked));
  else {
    // In a place of its own, so that it cannot come late and replace a forecast for other periods.
    const own = h("div.stack.roomy");
    const show = (forecast) => fill(own, planView(plan, forecast));
    fill(place, await loadForecast(plan, show, { spares: true }), own);
  }
  const periods = asked
    ? periodFields(asked.result.period_days, asked.result.periods.length / asked.result.totals.length)
    : periodFields(plan.horizon_days / USUAL_PERIODS, USUAL_PERIODS);
  const again = async (_, progress) => {
    const policies = await policiesFor(plan);
    const request = {
      plan: plan.id,
      periods: periods.count(),
      period_days: periods.days(),
      policies,
      branch: scope.branch,
    };
    const run = await follow(progress, "Simulating", post("/forecasts", request));
    history.replaceState(null, "", `?plan=${plan.id}&run=${run.id}`);
    fill(place, runView(run));
  };
  const other = form(h("div.fields.four", periods.elements), "Forecast", again);
  return [
    heading("What lies ahead", "Failures, work, spare parts and cost, under each programme."),
    me.has("planner") && h("details.fold", h("summary", "Other periods"), other),
    place,
  ];
}
