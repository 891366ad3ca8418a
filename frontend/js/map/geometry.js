// Places in Web Mercator, in which the world is a square from -180 to 180 both ways, as map tiles have it.

const RADIANS = Math.PI / 180;
const EQUATOR_METRES = 40_075_017;
const TILE_PIXELS = 256;
const LEAST_SPAN = 0.004;
const STRAY_SHARE = 0.02;
const MARGIN = 0.06;

const mercator = (latitude) => Math.asinh(Math.tan(latitude * RADIANS)) / RADIANS;

/** The metres in one unit of the plot, at this height on it. */
export const metresInUnit = (y) => EQUATOR_METRES / 360 / Math.cosh(y * RADIANS);

/** A shape has `paths` of x, y, x, y and so on, and the box around them. */
export function shapeOf(degrees) {
  const paths = degrees.map((path) => path.map((value, index) => (index % 2 ? mercator(value) : value)));
  const shape = { paths, isPoint: paths[0].length === 2, west: 180, east: -180, south: 180, north: -180 };
  for (const path of paths) {
    for (let at = 0; at < path.length; at += 2) {
      shape.west = Math.min(shape.west, path[at]);
      shape.east = Math.max(shape.east, path[at]);
      shape.south = Math.min(shape.south, path[at + 1]);
      shape.north = Math.max(shape.north, path[at + 1]);
    }
  }
  return shape;
}

/** The box around these shapes, with a margin. */
export function boxAround(shapes) {
  const ends = (low, high) => {
    const least = shapes.reduce((end, shape) => Math.min(end, shape[low]), Infinity);
    const most = shapes.reduce((end, shape) => Math.max(end, shape[high]), -Infinity);
    const margin = Math.max(MARGIN * (most - least), (LEAST_SPAN - most + least) / 2);
    return { [low]: least - margin, [high]: most + margin };
  };
  return { ...ends("west", "east"), ...ends("south", "north") };
}

/** All but the few that lie far from the rest, as one with a lost minus sign does, and would shrink those to a speck. */
export function withoutStrays(shapes) {
  const usual = (side) => {
    const sorted = Float64Array.from(shapes, (shape) => shape[side]).sort();
    const cut = Math.floor(STRAY_SHARE * sorted.length);
    return [sorted[cut], sorted.at(-1 - cut)];
  };
  const [[west, east], [south, north]] = [usual("west"), usual("south")];
  const box = grown({ west, east, south, north }, Math.max(east - west, north - south, 1));
  return shapes.filter((shape) => overlap(shape, box));
}

export const grown = ({ west, east, south, north }, by) => ({
  west: west - by,
  east: east + by,
  south: south - by,
  north: north + by,
});

export const overlap = (a, b) => a.west <= b.east && a.east >= b.west && a.south <= b.north && a.north >= b.south;

function distanceTo({ paths }, x, y) {
  let least = Infinity;
  for (const path of paths) {
    for (let at = 0; at < path.length; at += 2) {
      const [x1, y1, x2 = x1, y2 = y1] = path.slice(at, at + 4);
      const [dx, dy] = [x2 - x1, y2 - y1];
      const along = Math.min(Math.max(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy) || 0, 0), 1);
      least = Math.min(least, Math.hypot(x1 + along * dx - x, y1 + along * dy - y));
    }
  }
  return least;
}

/** The shape nearest to a spot, if any is within `reach`. Of several as near, the first. */
export function nearest(shapes, x, y, reach) {
  const box = grown({ west: x, east: x, south: y, north: y }, reach);
  let [best, least] = [null, reach];
  for (const shape of shapes) {
    const distance = overlap(shape, box) ? distanceTo(shape, x, y) : Infinity;
    if (distance < least) [best, least] = [shape, distance];
  }
  return best;
}

/**
 * A test that passes only the first of the small shapes in each square of this side, since it would hide the others.
 * So what is drawn is bounded by the screen, however many assets there are.
 */
export function firstInSquare(side) {
  const taken = new Set();
  return ({ west, east, south, north }) => {
    if (Math.max(east - west, north - south) > 2 * side) return true;
    const square = `${Math.round((west + east) / 2 / side)} ${Math.round((south + north) / 2 / side)}`;
    return !taken.has(square) && Boolean(taken.add(square));
  };
}

/** The lines as one SVG path, without the points that are within a `pixel` of the one before. */
export function svgPath(shapes, pixel) {
  const commands = [];
  for (const path of shapes.flatMap((shape) => shape.paths)) {
    let last = 0;
    commands.push(`M${path[0]},${path[1]}`);
    for (let at = 2; at < path.length; at += 2) {
      if (at < path.length - 2 && Math.hypot(path[at] - path[last], path[at + 1] - path[last + 1]) < pixel) continue;
      commands.push(`L${path[at]},${path[at + 1]}`);
      last = at;
    }
  }
  return commands.join("");
}

/** The tiles that cover a box at about their own size, each with its address, its top left corner and its side. */
export function tilesOver(box, pixel, { url, max_zoom }) {
  const zoom = Math.min(Math.max(Math.round(Math.log2(360 / TILE_PIXELS / pixel)), 0), max_zoom);
  const side = 360 / 2 ** zoom;
  const index = (distance) => Math.min(Math.max(Math.floor(distance / side), 0), 2 ** zoom - 1);
  const tiles = [];
  for (let column = index(box.west + 180); column <= index(box.east + 180); column++) {
    for (let row = index(180 - box.north); row <= index(180 - box.south); row++) {
      const source = url.replace("{z}", zoom).replace("{x}", column).replace("{y}", row);
      tiles.push({ source, x: column * side - 180, y: 180 - row * side, side });
    }
  }
  return tiles;
}
