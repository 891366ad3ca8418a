// The overview's picture: cost and failures, as they were and as they are forecast.
import { cardWithLink, empty, fill, h, terms } from "../dom.js";
import { plot } from "../parts/chart.js";
import { forecastFigure, forecastFigures, hasAny, loadForecast, PENDING } from "../parts/forecast.js";
import { savingFigure } from "../parts/summary.js";

/** @param {Plan} plan */
function charts(plan, forecast) {
  if (forecast === PENDING) return null;
  const measures = ["cost", "failures"].filter((name) => hasAny(forecast, name));
  if (!measures.length) return empty("There is not enough data for a forecast.");
  const figures = measures.map((name, index) => {
    const { data, layout } = forecastFigure(forecast, name, plan.past);
    // One margin for both, so that their periods stand above each other.
    const aligned = { xaxis: { ...layout.xaxis, title: {}, nticks: 6 }, margin: { l: 92 } };
    return { data, layout: { ...layout, ...aligned, showlegend: index === 0 } };
  });
  const past = plan.past.length > 0 && "Bars are the records, at the plan's costs and without inspections. ";
  return [
    figures.map(
      (figure, index) => plot(figure, figures.length === 1 ? "middling" : index ? "sliver" : "strip").element,
    ),
    h("small", past, "Shading is the 90% range. Catch-up work falls in the first period."),
  ];
}

/** @param {Plan} plan */
export async function trendCard(plan) {
  const [figures, picture] = [h("div.stack"), h("div")];
  const simulating = await loadForecast(plan, (forecast) => {
    fill(figures, terms("figures.slim", [...forecastFigures(plan, forecast), savingFigure(plan)]));
    fill(picture, charts(plan, forecast));
  });
  return cardWithLink("Cost and failures", "/forecast", "The whole forecast", figures, simulating, picture);
}
