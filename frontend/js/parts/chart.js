import { card, h, notice } from "../dom.js";

let library;

function loadPlotly() {
  library ??= new Promise((resolve, reject) => {
    const onerror = () => reject(new Error("The chart library could not be loaded. Reload the page."));
    document.head.append(h("script", { src: "/plotly.min.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return library;
}

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

const COLOURS = {
  main: "accent",
  reference: "quiet",
  best: "good",
  current: "marker",
  observed: "text",
  band: "accent",
};

function styled(traces) {
  let parts = 0;
  return traces.map((trace) => {
    const color = colour(COLOURS[trace.meta] ?? `series-${(parts++ % 7) + 1}`);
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
    title: { ...given.title, standoff: 12 },
  });
  return {
    xaxis: axis(layout.xaxis),
    yaxis: axis(layout.yaxis),
    font: { family: getComputedStyle(document.body).fontFamily, size: 13, color: colour("text") },
    paper_bgcolor: colour("surface"),
    plot_bgcolor: colour("surface"),
    margin: { t: 10, r: 16, b: 10, l: 10 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { namelength: -1 },
  };
}

const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false,
  modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
};

/** A Plotly figure from the API, in a card, in the page's colours. */
export function chart(figure, caption) {
  const title = figure.layout.title.text;
  const place = h("div.chart", { role: "figure", "aria-label": title });
  const draw = async () => {
    try {
      await (await loadPlotly()).react(place, styled(figure.data), themed(figure.layout), CONFIG);
    } catch (error) {
      place.replaceWith(notice("bad", error.message));
    }
  };
  // Plotly needs the element's size, which it has only once it is on the page.
  const sized = new ResizeObserver(() => {
    if (!place.clientWidth) return;
    sized.disconnect();
    draw();
  });
  sized.observe(place);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", draw);
  return card(title, caption && h("p.quiet", caption), place);
}
