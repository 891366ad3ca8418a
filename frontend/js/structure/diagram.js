// A structure drawn: as a fault tree if it is written with fault-tree gates, and else as a block diagram.
import { h, scroller } from "../dom.js";
import { gatesIn, inWords, isPart, partsIn, ruleOf } from "./gates.js";
import { box, placed, shortened, stacked, svg, widthOf, wire } from "./shapes.js";

const GAP = 16;
const CAPTION = 22;
const WIDEST_ROW = 640;
const FAULT_GATES = ["or", "and", "vote", "priority-and"];

function inRow(figures) {
  const pieces = [];
  let [x, level, top, bottom] = [0, 0, 0, 0];
  for (const figure of figures) {
    const y = level - figure.entry;
    pieces.push(x > 0 && wire(`M${x - GAP} ${level}h${GAP}`), placed(figure, x, y));
    [x, level] = [x + figure.width + GAP, y + figure.exit];
    [top, bottom] = [Math.min(top, y), Math.max(bottom, y + figure.height)];
  }
  const element = placed({ element: svg("g", {}, pieces) }, 0, -top);
  return { width: x - GAP, height: bottom - top, entry: -top, exit: level - top, element };
}

/** A long chain folds into rows, as a line of text does. */
function inSeries(figures) {
  const lines = [[]];
  for (const figure of figures) {
    const taken = lines.at(-1).reduce((sum, each) => sum + each.width + GAP, 0);
    if (taken && taken + figure.width > WIDEST_ROW) lines.push([]);
    lines.at(-1).push(figure);
  }
  const rows = lines.map(inRow);
  if (rows.length === 1) return rows[0];
  const { tops, width, height } = stacked(rows, 1.5 * GAP);
  const pieces = rows.map((row, at) => {
    const next = rows[at + 1];
    const back = next && `h${GAP / 2}V${tops[at + 1] - 0.75 * GAP}H${GAP / 2}V${tops[at + 1] + next.entry}H${GAP}`;
    return [
      placed(row, GAP, tops[at]),
      wire(`M${GAP + row.width} ${tops[at] + row.exit}${back ?? `H${width + 2 * GAP}`}`),
    ];
  });
  const element = svg("g", {}, wire(`M0 ${rows[0].entry}h${GAP}`), pieces);
  return { width: width + 2 * GAP, height, entry: rows[0].entry, exit: tops.at(-1) + rows.at(-1).exit, element };
}

/** Those from `running` on wait as spares. */
function inParallel(figures, running) {
  const { tops, width, height } = stacked(figures, GAP / 2);
  const [left, right] = [GAP / 2, width + 2.5 * GAP];
  const [entries, exits] = ["entry", "exit"].map((side) => figures.map((figure, at) => tops[at] + figure[side]));
  const [entry, exit] = [entries, exits].map((levels) => (levels[0] + levels.at(-1)) / 2);
  const branches = figures.map((figure, at) => {
    const x = 1.5 * GAP + (width - figure.width) / 2;
    const leads = `M${left} ${entries[at]}H${x}M${x + figure.width} ${exits[at]}H${right}`;
    return [wire(leads, at >= running ? "waiting" : ""), placed(figure, x, tops[at])];
  });
  const rails = `M0 ${entry}H${left}M${left} ${entries[0]}V${entries.at(-1)}M${right} ${exits[0]}V${exits.at(-1)}`;
  const element = svg("g", {}, wire(`${rails}M${right} ${exit}h${left}`), branches);
  return { width: right + left, height, entry, exit, element };
}

function framed(figure, caption) {
  const width = Math.max(figure.width, widthOf(caption)) + GAP;
  const [x, height] = [(width - figure.width) / 2, figure.height + CAPTION + GAP / 2];
  const [entry, exit] = [figure.entry + CAPTION, figure.exit + CAPTION];
  const element = svg(
    "g",
    {},
    svg("rect.frame", { width, height, rx: 6 }),
    svg("text.caption", { x: GAP / 2, y: CAPTION / 2 }, caption),
    wire(`M0 ${entry}H${x}M${x + figure.width} ${exit}H${width}`),
    placed(figure, x, CAPTION),
  );
  return { width, height, entry, exit, element };
}

const captionOf = (gate, withRule) =>
  [gate.name && shortened(gate.name), withRule && ruleOf(gate)].filter(Boolean).join(": ");

const inputsOf = (gate, draw) => (gate.inputs.length ? gate.inputs.map(draw) : [box("empty", "missing")]);

function blocks(entry, drawPart) {
  if (isPart(entry)) return drawPart(entry);
  const figures = inputsOf(entry, (each) => blocks(each, drawPart));
  const running = entry.gate === "standby" ? (entry.k ?? 1) : figures.length;
  const figure = ["series", "or"].includes(entry.gate) ? inSeries(figures) : inParallel(figures, running);
  const caption = captionOf(entry, !["series", "or", "parallel", "and"].includes(entry.gate));
  return caption ? framed(figure, caption) : figure;
}

/** The top event is at the left, since a tree of many parts fits a page better that way. */
function faultTree(entry, drawPart) {
  if (isPart(entry)) return drawPart(entry);
  const figures = inputsOf(entry, (each) => faultTree(each, drawPart));
  const { tops, width, height } = stacked(figures, GAP / 2);
  const caption = captionOf(entry, true);
  const gate = box(caption, "gate", caption);
  const levels = figures.map((figure, at) => tops[at] + figure.entry);
  const [middle, rail] = [(levels[0] + levels.at(-1)) / 2, gate.width + GAP];
  const running = entry.gate === "standby" ? (entry.k ?? 1) : figures.length;
  const element = svg(
    "g",
    {},
    placed(gate, 0, middle - gate.entry),
    wire(`M${gate.width} ${middle}H${rail}M${rail} ${levels[0]}V${levels.at(-1)}`),
    figures.map((figure, at) => [
      wire(`M${rail} ${levels[at]}h${GAP}`, at >= running ? "waiting" : ""),
      placed(figure, rail + GAP, tops[at]),
    ]),
  );
  return { width: rail + GAP + width, height, entry: middle, exit: middle, element };
}

function blockDiagram(structure, drawPart) {
  const end = () => ({ width: 8, height: 8, entry: 4, exit: 4, element: svg("circle.end", { cx: 4, cy: 4, r: 4 }) });
  return inRow([end(), blocks(structure, drawPart), end()]);
}

export function structureDiagram(structure) {
  if (!structure) return h("p.quiet", "The diagram appears here once a part has a name.");
  const [kinds, names] = [gatesIn(structure).map(({ gate }) => gate), partsIn(structure)];
  const shared = new Set(names.filter((name, at) => names.indexOf(name) !== at));
  const isFaultTree =
    FAULT_GATES.includes(structure.gate) && kinds.every((kind) => kind === "standby" || FAULT_GATES.includes(kind));
  const drawPart = (name) => box(name, shared.has(name) ? "part.shared" : "part");
  const figure = (isFaultTree ? faultTree : blockDiagram)(structure, drawPart);
  const [width, height] = [figure.width + 4, figure.height + 4];
  const label = `${isFaultTree ? "Fault tree" : "Block diagram"}: ${inWords(structure)}`;
  const drawing = svg(
    "svg",
    { width, height, viewBox: `-2 -2 ${width} ${height}`, role: "img", "aria-label": label },
    figure.element,
  );
  // It shrinks to fit, but only as far as it stays legible.
  drawing.style.minWidth = `${0.75 * width}px`;
  const key = [
    kinds.includes("standby") && "A dashed line leads to a spare.",
    shared.size > 0 && "A shaded part appears more than once, and is one part.",
  ].filter(Boolean);
  return h("div.structure-diagram", scroller(drawing), key.length > 0 && h("small", key.join(" ")));
}
