// The map itself. The lines of one colour are one Plotly shape, as a trace would make an element of each.
import { button, fill, h, notice } from "../dom.js";
import { figure } from "../format.js";
import { CONFIG, colour, loadPlotly } from "../parts/chart.js";
import { boxAround, firstInSquare, grown, metresInUnit, nearest, overlap, svgPath, tilesOver } from "./geometry.js";

const REACH_PIXELS = 10;
const DRAG_PIXELS = 4;
const BEYOND_VIEW_PIXELS = 150;
const SCALE_PIXELS = 120;
const CROWDED = 3000;
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const levelColour = (level) => `level-${level ?? "none"}`;

export const swatch = (level) => h("span.swatch", { style: `background: var(--${levelColour(level)})` });

/** The traces and shapes of the layers, the most pressing on top. The `chosen` shape has a halo. */
function marksOf(layers, chosen, box, pixel) {
  const inView = layers.map((layer) => layer.shapes.filter((shape) => overlap(shape, box)));
  const isCrowded = inView.reduce((count, shapes) => count + shapes.length, 0) > CROWDED;
  const [showsPoint, showsLine] = [firstInSquare((isCrowded ? 7 : 1) * pixel), firstInSquare(2 * pixel)];
  const [data, shapes] = [[], []];
  function addBelow(members, color, width) {
    const points = members.filter((shape) => shape.isPoint);
    const path = svgPath(
      members.filter((shape) => !shape.isPoint),
      pixel,
    );
    // Plotly never clears the layer "between", which would have put lines below points.
    if (path) shapes.unshift({ type: "path", path, layer: "above", line: { color, width } });
    const marker = { color, size: 3 + 2 * width, line: { color: colour("surface"), width: 0.7 } };
    const [x, y] = [points.map((point) => point.west), points.map((point) => point.south)];
    data.unshift({ x, y, mode: "markers", hoverinfo: "skip", marker });
  }
  if (chosen) {
    addBelow([chosen], colour(levelColour(chosen.band?.level)), 5);
    addBelow([chosen], colour("text"), 10);
  }
  layers.forEach(({ level }, index) => {
    const members = inView[index].filter((shape) => (shape.isPoint ? showsPoint : showsLine)(shape));
    // Width says the same as colour, for those who cannot tell the colours apart.
    addBelow(members, colour(levelColour(level)), (isCrowded ? 1 : 1.7) * (1 + 0.35 * (level ?? 0)));
  });
  return { data, shapes };
}

function showScale(element, box, pixel) {
  const most = SCALE_PIXELS * pixel * metresInUnit((box.south + box.north) / 2);
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = power * [5, 2, 1].find((step) => step * power <= most);
  element.style.width = `${(SCALE_PIXELS * metres) / most}px`;
  fill(element, metres < 1000 ? `${figure(metres)} m` : `${figure(metres / 1000)} km`);
}

/**
 * `show(layers)` draws layers of `{level, shapes}`, the most pressing first, and `fit` moves the view to some.
 * The pointer on a shape shows `describe(shape)`, and a click calls `open(shape, event)`.
 */
export function mapView({ tiles, describe, open }) {
  const canvas = /** @type {any} */ (h("div.chart"));
  const [tip, scale, trouble] = [h("div.map-tip", { hidden: true }), h("div.map-scale"), h("div")];
  let [layers, shapes, chosen, home, waiting] = [[], [], null, null, null];
  let view = null;
  let hasTriedTiles = false;

  const pixelIn = (box) =>
    Math.max((box.east - box.west) / canvas.clientWidth, (box.north - box.south) / canvas.clientHeight);

  /** The view, widened to the canvas's proportions so that a metre is as long both ways. */
  function shownBox(factor = 1, [right, up] = [0, 0]) {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => side * pixelIn(view));
    const x = (view.west + view.east) / 2 + (right * width) / 4;
    const y = (view.south + view.north) / 2 + (up * height) / 4;
    const [across, along] = [(factor * width) / 2, (factor * height) / 2];
    return { west: x - across, east: x + across, south: y - along, north: y + along };
  }

  function imagesOver(box, pixel) {
    const images = tiles ? tilesOver(box, pixel, tiles) : [];
    if (images.length && !hasTriedTiles) {
      hasTriedTiles = true;
      // Plotly says nothing of an image that fails.
      const text = "The tile server sent no background. An admin can check its address.";
      h("img", { onerror: () => fill(trouble, notice("caution", text)), src: images[0].source });
    }
    const placing = { xref: "x", yref: "y", sizing: "stretch", layer: "below", opacity: 0.6 };
    return images.map(({ side, ...tile }) => ({ ...tile, ...placing, sizex: side, sizey: side }));
  }

  async function draw() {
    if (!view || !canvas.clientWidth) return;
    const plotly = await loadPlotly();
    const [box, isFirst] = [shownBox(), !canvas.layout];
    const pixel = pixelIn(box);
    const { data, shapes } = marksOf(layers, chosen, grown(box, BEYOND_VIEW_PIXELS * pixel), pixel);
    const layout = {
      xaxis: { visible: false, range: [box.west, box.east] },
      yaxis: { visible: false, range: [box.south, box.north] },
      width: canvas.clientWidth,
      height: canvas.clientHeight,
      margin: { t: 0, r: 0, b: 0, l: 0 },
      paper_bgcolor: colour("surface"),
      plot_bgcolor: colour("surface"),
      showlegend: false,
      dragmode: "pan",
      hovermode: false,
      shapes,
      images: imagesOver(box, pixel),
    };
    const config = { ...CONFIG, responsive: false, scrollZoom: true, doubleClick: false, displayModeBar: false };
    await plotly.react(canvas, data, layout, config);
    showScale(scale, box, pixel);
    if (isFirst) canvas.on("plotly_relayout", followPlotly);
  }

  function redraw() {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(() => draw().catch((error) => fill(trouble, notice("bad", error.message))));
  }

  function moveTo(box) {
    view = box;
    tip.hidden = true;
    redraw();
  }

  function followPlotly() {
    const [[west, east], [south, north]] = [canvas.layout.xaxis.range, canvas.layout.yaxis.range];
    moveTo({ west, east, south, north });
  }

  function shapeUnder({ clientX, clientY }) {
    const [box, { left, top }] = [shownBox(), canvas.getBoundingClientRect()];
    const pixel = pixelIn(box);
    return nearest(
      shapes,
      box.west + (clientX - left) * pixel,
      box.north - (clientY - top) * pixel,
      REACH_PIXELS * pixel,
    );
  }

  function onpointermove(event) {
    const shape = view && !event.buttons && shapeUnder(event);
    tip.hidden = !shape;
    canvas.classList.toggle("over-asset", Boolean(shape));
    if (!shape) return;
    fill(tip, describe(shape));
    const { left, top, width, height } = canvas.getBoundingClientRect();
    const beside = (at, side, room) => `${at + 14 + side > room ? Math.max(at - 14 - side, 0) : at + 14}px`;
    tip.style.left = beside(event.clientX - left, tip.offsetWidth, width);
    tip.style.top = beside(event.clientY - top, tip.offsetHeight, height);
  }

  // While a button is down Plotly covers the page, so its release is not the canvas's event.
  function onpointerdown(press) {
    const released = (event) => {
      const isClick = Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < DRAG_PIXELS;
      const shape = isClick && view && shapeUnder(event);
      if (shape) open(shape, event);
    };
    if (press.button === 0) document.addEventListener("pointerup", released, { once: true });
  }

  function onkeydown(event) {
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (!view || event.ctrlKey || event.metaKey || event.altKey || !(factor || STEPS[event.key])) return;
    event.preventDefault();
    moveTo(shownBox(factor, STEPS[event.key]));
  }

  canvas.addEventListener("pointermove", onpointermove);
  canvas.addEventListener("pointerdown", onpointerdown);
  canvas.addEventListener("pointerleave", () => tip.toggleAttribute("hidden", true));
  new ResizeObserver(redraw).observe(canvas);
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  const buttons = h(
    "div.map-buttons.unprinted",
    button("Zoom in", () => moveTo(shownBox(0.5)), "repeats"),
    button("Zoom out", () => moveTo(shownBox(2)), "repeats"),
    button("Show all", () => moveTo(home)),
  );
  const label = "Map. The arrow keys move it, and plus and minus zoom.";
  const frame = h(
    "div.map",
    { role: "figure", "aria-label": label, tabindex: 0, onkeydown },
    canvas,
    buttons,
    scale,
    tip,
  );
  return {
    element: h("div.stack", frame, tiles && h("small.quiet", `Background: ${tiles.attribution}`), trouble),
    show(newLayers) {
      layers = newLayers;
      shapes = layers.flatMap((layer) => layer.shapes);
      redraw();
    },
    /** The view starts on the `bulk` of the shapes, or on `one`, which is marked. */
    fit(all, bulk, one) {
      [home, chosen] = [boxAround(all), one];
      moveTo(boxAround(one ? [one] : bulk));
    },
  };
}
