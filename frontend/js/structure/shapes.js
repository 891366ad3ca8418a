// The pieces that diagrams are made of. A figure is { width, height, entry, exit, element }, where `entry` and `exit`
// are the heights at which a wire meets its left and right sides.

export const BOX_HEIGHT = 28;
const LONGEST_TEXT = 26;

export function svg(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const placed = (figure, x, y) => svg("g", { transform: `translate(${x} ${y})` }, figure.element);

export const wire = (d, kind = "") => svg(`path.wire.${kind}`, { d });

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "13px Inter, system-ui, sans-serif";

export const widthOf = (text) => Math.ceil(ruler.measureText(text).width);

/** The end stays, since like parts often differ only there. */
export function shortened(text) {
  const letters = [...text];
  if (letters.length <= LONGEST_TEXT) return text;
  return `${letters.slice(0, LONGEST_TEXT - 9).join("")}…${letters.slice(-8).join("")}`;
}

export function box(text, kind, shown = shortened(text)) {
  const [width, middle] = [Math.max(widthOf(shown) + 20, 44), BOX_HEIGHT / 2];
  const element = svg(
    `g.${kind}`,
    {},
    shown !== text && svg("title", {}, text),
    svg("rect", { width, height: BOX_HEIGHT, rx: kind === "gate" ? middle : 4 }),
    svg("text", { x: width / 2, y: middle, "text-anchor": "middle" }, shown),
  );
  return { width, height: BOX_HEIGHT, entry: middle, exit: middle, element };
}

/** The figures one below another: the top of each, and the size of all. */
export function stacked(figures, gap) {
  let bottom = -gap;
  const tops = figures.map((figure) => {
    bottom += gap + figure.height;
    return bottom - figure.height;
  });
  return { tops, height: bottom, width: Math.max(...figures.map((figure) => figure.width)) };
}
