import { get, post } from "../api.js";
import { bullets, card, empty, field, fill, form, h, heading, notice, select, table } from "../dom.js";
import { counted, day, expected, figure, span } from "../format.js";
import { chart } from "../parts/chart.js";
import { downloads } from "../parts/downloads.js";
import { noPlanYet } from "../parts/first-steps.js";
import { forecastFigure, MEASURES, POLICIES, rangeOf } from "../parts/outlook.js";
import { periodFields } from "../parts/periods.js";
import { loadPlan } from "../parts/plan.js";
import { follow } from "../parts/run.js";

const estimate = (found, format) => [
  h("strong", format(found?.mean ?? 0)),
  found?.low < found?.high && h("small", rangeOf(found, format)),
];

function spares({ spares: rows, periods }, tables) {
  if (!rows.length) return null;
  const place = h("div");
  function show(start) {
    const byGroup = Map.groupBy(
      rows.filter((row) => row.start === start),
      (row) => row.group,
    );
    const columns = Object.entries(POLICIES).map(([policy, title]) => ({
      title,
      number: true,
      cell: ([, both]) =>
        estimate(
          both.find((row) => row.policy === policy),
          expected,
        ),
    }));
    fill(place, table([{ title: "Group", cell: ([name]) => name }, ...columns], [...byGroup]));
  }
  const starts = [...new Set(periods.map((row) => row.start))].map((start) => [start, `From ${day(start)}`]);
  const picker = select({ onchange: () => show(picker.value || null) }, [["", "All together"], ...starts]);
  show(null);
  const remark = "One for each renewal, planned or after a failure. The top of a range is enough 19 times in 20.";
  const controls = h("div.row.spread", field("Period", picker), downloads("Export the spares", `${tables}/spares`));
  return card("Spare parts by group", h("p.quiet", remark), controls, place);
}

function view(forecast, tables) {
  const { totals, periods, period_days: length, warnings } = forecast;
  const measures = Object.keys(MEASURES).filter((name) => totals.some((total) => total[name].mean));
  const toKnow = warnings.length > 0 && notice("caution", bullets(warnings));
  if (!measures.length) return [toKnow, empty("There is not enough data for a forecast.")];
  const columns = measures.map((name) => ({
    title: MEASURES[name].title,
    number: true,
    cell: (row) => estimate(row[name], MEASURES[name].format),
  }));
  const count = periods.length / totals.length;
  const remark =
    `${counted(count, "period")} of ${span(length)} from ${day(forecast.as_of)}. Ranges are at 90%, from ` +
    `${figure(forecast.replications)} simulations that allow for chance and for doubt about the lifetimes. ` +
    "Overdue renewals fall in the first period, so the advice can cost more before it costs less.";
  return [
    card(
      `Over the next ${span(count * length)}`,
      h("p.quiet", remark),
      table([{ title: "Policy", cell: (row) => POLICIES[row.policy] }, ...columns], totals),
      downloads("Export each period", `${tables}/periods`),
    ),
    toKnow,
    h(
      "div.columns.wide",
      measures.map((name) => chart(forecastFigure(forecast, name), null, "low")),
    ),
    spares(forecast, tables),
  ];
}

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const path = query.has("run") ? `/runs/${encodeURIComponent(query.get("run"))}` : `/plans/${plan.id}/forecast`;
  const found = await get(path);
  const forecast = query.has("run") ? found.kind === "forecast" && found.result : found;
  const place = h(
    "div.stack.roomy",
    forecast ? view(forecast, `${path}/tables`) : empty("This plan has no forecast by period."),
  );
  const periods = periodFields(forecast?.period_days ?? 30, forecast ? forecast.periods.length / 2 : 12);
  const again = async (_, progress) => {
    const request = { plan: plan.id, periods: periods.count(), period_days: periods.days() };
    const run = await follow(progress, "Simulating", post("/forecasts", request));
    history.replaceState(null, "", `?plan=${plan.id}&run=${run.id}`);
    fill(place, view(run.result, `/runs/${run.id}/tables`));
  };
  const other = form(h("div.fields.four", periods.elements), "Forecast", again);
  return [
    heading("What lies ahead", "Failures, renewals and spare parts, under the current intervals and under the advice."),
    me.has("planner") && h("details.fold", h("summary", "Other periods"), other),
    place,
  ];
}
