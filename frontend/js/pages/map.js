import { address, get } from "../api.js";
import { attempt, card, empty, field, fill, h, heading, notice, select, table } from "../dom.js";
import { counted, expected, moment, money } from "../format.js";
import { addressOf } from "../list/address.js";
import { mapView, swatch } from "../map/drawing.js";
import { shapeOf, withoutStrays } from "../map/geometry.js";
import { assetLink, basisOf, loadPlan, planNotices } from "../parts/plan.js";

const COLOURS = { risk: "Risk", health: "Health", work: "Year of work" };
const AMOUNTS = { risk: money, expected_failures: expected };
const ASSETS_LISTED = 10;
const BUDGET_PLANS_OFFERED = 50;
const BEFORE_ANY_PLAN = { title: "There is no plan to colour by yet", measure: null, periods: [] };

function someAssets(what, count, first, plan) {
  const links = first.map((asset, index) => [index > 0 && ", ", h("a", { href: assetLink(asset, plan) }, asset)]);
  return (
    count > 0 &&
    h("p.quiet", `${what}: ${counted(count, "asset")} (`, links, count > first.length && " and others", ").")
  );
}

function noPlaces(me) {
  return empty(
    "No asset here has a place yet. Give the register columns for latitude and longitude, or upload its points and ",
    "lines as GeoJSON. ",
    me.has("planner") && h("a", { href: "/upload" }, "Upload a file"),
  );
}

/** Each band can be hidden. `toggled()` is called after that. */
function legend({ title, measure, bands }, toggled) {
  const entry = (band) => {
    const onchange = (event) => {
      band.isHidden = !event.target.checked;
      toggled();
    };
    const ends = band.level && AMOUNTS[measure] && [band.shapes.at(-1), band.shapes[0]];
    const range = ends && [...new Set(ends.map((shape) => AMOUNTS[measure](shape.value)))].join(" to ");
    return h(
      "label",
      h("input", { type: "checkbox", checked: true, onchange }),
      swatch(band.level),
      h("span", band.label, h("small", range && `${range} · `, counted(band.shapes.length, "asset"))),
    );
  };
  return h("fieldset.map-legend", h("legend", title), bands.map(entry));
}

/** Gives each band its shapes, the largest amount first, and each shape its band and its value. */
function attach(colours, shapes) {
  for (const band of colours.bands) {
    const pairs = band.assets.map((asset, index) => [shapes.get(asset), band.values[index]]);
    band.shapes = pairs.filter(([shape]) => shape).map(([shape, value]) => Object.assign(shape, { band, value }));
    if (AMOUNTS[colours.measure]) band.shapes.sort((a, b) => b.value - a.value);
  }
  return { ...colours, bands: colours.bands.filter((band) => band.shapes.length) };
}

function controls(asked, { budgetPlans, periods, classes }, change) {
  const choice = (label, name, options) =>
    field(label, select({ name, onchange: (event) => change(name, event.target.value) }, options, asked[name] ?? ""));
  const colours = Object.entries(COLOURS).filter(([name]) => name !== "work" || budgetPlans.length > 0);
  const whole = asked.colour === "work" ? "All years" : "Today";
  return [
    choice("Colour by", "colour", colours),
    asked.colour !== "risk" &&
      budgetPlans.length > 0 &&
      choice("Budget plan", "run", [...(asked.colour === "health" ? [["", "None"]] : []), ...budgetPlans]),
    periods.length > 0 && choice("Year", "period", [["", whole], ...periods.map((name, at) => [`${at + 1}`, name])]),
    classes.length > 1 && choice("Class", "class", [["", "All"], ...classes.map((name) => [name, name])]),
  ];
}

/** The saved scenarios by name, then the latest of the other budget plans, and the one that is asked for. */
async function budgetPlansWith(run) {
  const limit = BUDGET_PLANS_OFFERED;
  const [saved, made] = await Promise.all([get("/scenarios", { limit }), get("/budget-plans", { limit })]);
  const names = new Map(saved.items.map((scenario) => [scenario.run_id, scenario.name]));
  for (const { id, created_at, created_by } of made.items)
    if (!names.has(id)) names.set(id, `${moment(created_at)}, by ${created_by}`);
  if (run && !names.has(run)) names.set(run, "An earlier one");
  return [...names];
}

/** @param {Context} context */
export async function render({ me, query }) {
  const [plan, { tiles }, budgetPlans] = await Promise.all([
    loadPlan(query),
    get("/map/settings"),
    budgetPlansWith(query.get("run")),
  ]);
  const pageAddress = addressOf();
  const [choices, key, below, trouble] = [h("div.fields.unprinted"), h("div"), h("div.stack"), h("div.stack")];
  const listed = h("div.stack");
  let [places, shapes, strays, colours, loadedClass, turn] = [null, new Map(), [], null, undefined, 0];

  const figureOf = ({ value }) => (value == null ? null : (AMOUNTS[colours.measure]?.(value) ?? value));
  const describe = (shape) => [
    h("strong", shape.asset),
    h("small", [shape.name, shape.class].filter(Boolean).join(" · ")),
    [shape.band?.label, figureOf(shape)].filter(Boolean).join(": "),
  ];
  const open = ({ asset }, { ctrlKey, metaKey }) =>
    ctrlKey || metaKey ? window.open(assetLink(asset, plan)) : location.assign(assetLink(asset, plan));
  const map = mapView({ tiles, describe, open });

  /** What the address asks for. A budget plan alone means its years of work, and risk takes no budget plan. */
  function asked() {
    const [named, run, period] = ["colour", "run", "period"].map(pageAddress.read);
    const colour = /** @type {"risk" | "health" | "work"} */ (named in COLOURS ? named : run ? "work" : "risk");
    const shown = { risk: null, health: run, work: run ?? budgetPlans[0]?.[0] }[colour];
    return { colour, run: shown, period: shown && period, class: pageAddress.read("class") };
  }

  function paint() {
    const bands = colours.bands.filter((band) => !band.isHidden);
    map.show(bands);
    const first = bands
      .flatMap((band) => (band.level ? band.shapes.slice(0, ASSETS_LISTED) : []))
      .slice(0, ASSETS_LISTED);
    const columns = [
      {
        title: "Asset",
        cell: (shape) => [h("a", { href: assetLink(shape.asset, plan) }, shape.asset), h("small", shape.name)],
      },
      { title: "Class", minor: true, cell: (shape) => shape.class },
      { title: "Band", cell: (shape) => shape.band.label },
      first.some(figureOf) && { title: colours.title, number: colours.measure in AMOUNTS, cell: figureOf },
    ];
    fill(listed, first.length > 0 && card("Among the most pressing", table(columns, first)));
  }

  function showPlaces(loaded) {
    places = loaded;
    const shapeAt = (asset, at) => ({
      asset,
      name: loaded.names[at],
      class: loaded.classes[at],
      ...shapeOf(loaded.paths[at]),
    });
    shapes = new Map(loaded.assets.map((asset, at) => [asset, shapeAt(asset, at)]));
    map.element.hidden = !shapes.size;
    const all = [...shapes.values()];
    const bulk = new Set(withoutStrays(all));
    strays = all.filter((shape) => !bulk.has(shape)).map((shape) => shape.asset);
    if (shapes.size) map.fit(all, [...bulk], shapes.get(query.get("asset")));
  }

  async function load() {
    const [wanted, own] = [asked(), ++turn];
    const selection = { class: wanted.class, plan: query.get("plan") };
    const parameters = { ...wanted, ...selection, period: Number(wanted.period) || null };
    const showControls = (periods) => {
      const focused = choices.contains(document.activeElement) && document.activeElement.getAttribute("name");
      fill(choices, plan && controls(wanted, { budgetPlans, periods, classes: places?.class_names ?? [] }, change));
      if (focused) choices.querySelector(`[name=${focused}]`)?.focus();
    };
    fill(key, h("progress", { "aria-label": "Colouring the map" }));
    const answers = await Promise.allSettled([
      wanted.class === loadedClass ? places : get("/map/places", selection),
      plan && get("/map/colours", parameters),
    ]);
    if (own !== turn) return;
    const [loaded, coloured] = answers.map((answer) => (answer.status === "fulfilled" ? answer.value : null));
    if (loaded && loaded !== places) showPlaces(loaded);
    if (loaded) loadedClass = wanted.class;
    const plain = { label: "Assets", level: null, assets: [...shapes.keys()], values: [] };
    colours = attach(
      coloured ?? { ...BEFORE_ANY_PLAN, ...(plan && { title: "Not coloured" }), bands: [plain] },
      shapes,
    );
    showControls(colours.periods);
    fill(key, shapes.size > 0 && legend(colours, paint));
    paint();
    const failure = answers.find((answer) => answer.status === "rejected");
    if (failure) throw failure.reason;
    const lacksChosen = query.has("asset") && !shapes.has(query.get("asset"));
    fill(
      below,
      lacksChosen &&
        notice("info", `${query.get("asset")} is retired, has no place, or is outside this branch or class.`),
      !shapes.size && noPlaces(me),
      someAssets("Without a place on the map", places.unplaced, places.some_unplaced, plan),
      someAssets("Far from the rest, and outside the first view", strays.length, strays.slice(0, ASSETS_LISTED), plan),
      shapes.size > 0 && h("p.unprinted", h("a", { href: address("/map/export", parameters) }, "Export as GeoJSON")),
    );
  }

  function change(name, value) {
    const { colour, run } = asked();
    pageAddress.write({ colour, run, [name]: value, ...(name === "run" && { period: null }) });
    return attempt(trouble, load);
  }

  addEventListener("popstate", () => attempt(trouble, load));
  await attempt(trouble, load);
  return [
    heading("Map", plan && basisOf(plan)),
    plan && (await planNotices(plan)),
    h("section.card", choices, trouble, key, map.element, below),
    listed,
  ];
}
