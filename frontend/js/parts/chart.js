import { card, h, notice } from "../dom.js";
import { inTimeUnit, units, withCurrency } from "../format.js";

let library;

export function loadPlotly() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => reject(new Error("The chart library could not be loaded. Reload the page."));
    document.head.append(h("script", { src: "/plotly.min.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return library;
}

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

const COLOURS = {
  main: "accent",
  reference: "quiet",
  best: "good",
  current: "marker",
  failure: "bad",
  observed: "text",
  band: "accent",
  past: "edge",
};

function styled(traces) {
  let parts = 0;
  return traces.map((trace) => {
    const color = colour(trace.colour ?? COLOURS[trace.tint ?? trace.meta] ?? `series-${(parts++ % 7) + 1}`);
    if (trace.type === "bar") return { ...trace, marker: { color } };
    return {
      ...trace,
      fillcolor: `${color}26`,
      line: { color, width: { main: 3, band: 0 }[trace.meta] ?? 1.5, ...trace.line },
      marker: { color, line: { color: colour("surface"), width: 1.5 }, ...trace.marker },
    };
  });
}

function themed(layout) {
  const axis = (given) => ({
    gridcolor: colour("line"),
    zerolinecolor: colour("edge"),
    automargin: true,
    exponentformat: "SI",
    minexponent: 6,
    separatethousands: true,
    hoverformat: ",.4~r",
    ...(given.type === "log" && { minorloglabels: "complete" }),
    ...given,
    title: { ...given.title, standoff: 12, font: { size: 13 } },
  });
  return {
    xaxis: axis(layout.xaxis),
    yaxis: axis(layout.yaxis),
    font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: colour("text") },
    paper_bgcolor: colour("surface"),
    plot_bgcolor: colour("surface"),
    showlegend: layout.showlegend,
    barmode: layout.barmode,
    margin: { t: 10, r: 16, b: 10, l: 10, ...layout.margin },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { namelength: -1 },
  };
}

export const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};

/** The layout's `meta` says which axes are in days or money. */
function inSetUnits(figure) {
  const { data, layout } = structuredClone(figure);
  for (const [name, unit] of Object.entries(layout.meta ?? {})) {
    const axis = layout[`${name}axis`];
    if (unit === "money") axis.title.text = withCurrency(axis.title.text);
    if (unit !== "days") continue;
    axis.title.text = axis.title.text.replace("(days", `(${units.time_unit}`);
    axis.range &&= axis.range.map(axis.type === "log" ? (end) => Math.log10(inTimeUnit(10 ** end)) : inTimeUnit);
    for (const trace of data) trace[name] = trace[name].map(inTimeUnit);
  }
  return { data, layout };
}

/** Plotly reads some HTML in labels, and users' text must stay text. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

// For figures that are made in the page, in the form of those from the API.
export const line = (name, x, y, meta, style) => ({ name: plain(name), x, y, meta, mode: "lines", line: style });
export const marks = (name, x, y, meta, marker) => ({ name: plain(name), x, y, meta, mode: "markers", marker });
export const bars = (name, x, y, meta) => ({ name: plain(name), x, y, meta, type: "bar" });
export const axis = (title, settings) => ({ title: { text: plain(title) }, ...settings });
export const figureOf = (title, data, xaxis, yaxis, meta) => ({
  data: data.filter(Boolean),
  layout: { title: { text: plain(title) }, xaxis, yaxis, meta, showlegend: true },
});

const unescaped = (text) => text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");

/** A figure in the page's colours. `show(another)` redraws it. */
export function plot(first, size = "") {
  const element = h(`div.chart.${size}`, { role: "figure", "aria-label": unescaped(first.layout.title.text) });
  let figure = first;
  const draw = async () => {
    try {
      const plotly = await loadPlotly();
      const { data, layout } = inSetUnits(figure);
      if (element.clientWidth) await plotly.react(element, styled(data), themed(layout), CONFIG);
    } catch (error) {
      element.replaceWith(notice("bad", error.message));
    }
  };
  // Plotly needs the element's size, which it has only once it is on the page.
  const sized = new ResizeObserver(() => {
    if (!element.clientWidth) return;
    sized.disconnect();
    draw();
  });
  sized.observe(element);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  const show = (another) => {
    figure = another;
    return draw();
  };
  return { element, show };
}

/** The same, in a card. */
export function chart(figure, caption, size) {
  return card(unescaped(figure.layout.title.text), caption && h("p.quiet", caption), plot(figure, size).element);
}
