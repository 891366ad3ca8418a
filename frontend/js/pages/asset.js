import { get } from "../api.js";
import { readingFigures, timeline } from "../asset/charts.js";
import { positionCard } from "../asset/position.js";
import { card, cardWithLink, empty, fill, h, heading, notice, table, terms } from "../dom.js";
import { componentName, day, dayOf, figure, money } from "../format.js";
import { chart, plot } from "../parts/chart.js";
import { sameComponent } from "../parts/decision.js";
import { EVENTS } from "../parts/kinds.js";
import { assetLink, loadPlan, planNotices } from "../parts/plan.js";

const EVENTS_LISTED = 15;
const MEASURES_CHARTED = 8;
const [MOST_IN_FULL, IN_FULL_OF_MANY] = [6, 3];

function register({ record, children }, plan) {
  if (!record) return notice("info", "The register does not list this asset. It is known from its other records.");
  const link = (asset) => h("a", { href: assetLink(asset, plan) }, asset);
  const isPlaced = !record.retired && (record.geometry || record.latitude != null);
  const entries = [
    ["Installed", dayOf(record.installed) ?? "Not known"],
    ["Retired", dayOf(record.retired)],
    ["Part of", record.parent && link(record.parent)],
    ["Has", children.length ? children.map((child, index) => [index > 0 && ", ", link(child)]) : null],
    ["Size", record.size && figure(record.size)],
    [
      "Place",
      isPlaced && h("a", { href: `/map?${new URLSearchParams({ asset: record.asset })}` }, "See it on the map"),
    ],
    ["Criticality", record.criticality && `×${figure(record.criticality)} on the cost of a failure`],
    ...Object.entries(record.attributes),
  ];
  const known = terms(
    "facts",
    entries.filter(([, value]) => value),
  );
  return cardWithLink("In the register", `/records?kind=assets&id=${record.id}`, "Open the record", known);
}

function history(dossier) {
  const { asset, event_count: count } = dossier;
  const coded = new Map(dossier.coded.map((each) => [each.id, each]));
  const events = dossier.events.map((event) => ({ ...event, ...coded.get(event.id) }));
  if (!count) return card("Timeline", empty("It has no work on record."));
  const optional = (title, name, format = (value) => value, number = false) =>
    events.some((event) => event[name] != null) && { title, number, cell: (event) => format(event[name]) };
  const columns = [
    {
      title: "Date",
      cell: (event) => h("a.whole", { href: `/records?kind=events&id=${event.id}` }, dayOf(event.date)),
    },
    {
      title: "What happened",
      cell: (event) => [EVENTS[event.type], event.finding && `: ${event.finding}`, h("small", event.description)],
    },
    events.some((event) => event.component) && { title: "Component", cell: componentName },
    optional("Mode", "mode"),
    optional("Order", "reference"),
    optional("Cost", "cost", (cost) => money(cost, { exact: true }), true),
  ];
  const strip = plot(timeline({ ...dossier, events }), "strip").element;
  // Each component has a lane.
  strip.style.minHeight = `${6 + 1.4 * new Set(events.map((event) => event.component)).size}rem`;
  const all = `/records?${new URLSearchParams({ kind: "events", asset: events[0].asset })}`;
  const shown = [
    coded.size > 0 && h("p.quiet", "As ", h("a", { href: "/coding?view=orders" }, "coded from the orders' text"), "."),
    strip,
    table(columns, events.slice(0, EVENTS_LISTED)),
  ];
  return cardWithLink("Timeline", all, `All records of ${asset} (${figure(count)})`, shown);
}

/** The riskiest in full. Where there are many, each of the others is drawn when it is asked for. */
function positionCards(positions, cardOf) {
  if (positions.length <= MOST_IN_FULL) return positions.map(cardOf);
  const folded = (position) => {
    const { ranked } = position;
    const place = h("div.stack");
    const name = ranked.component ? componentName(ranked) : "The asset as a whole";
    const summary = h("summary", name, ranked.risk != null && h("span.quiet", ` · ${money(ranked.risk)} at risk`));
    return h("details", { ontoggle: () => place.firstChild || fill(place, cardOf(position)) }, summary, place);
  };
  const rest = positions.slice(IN_FULL_OF_MANY);
  return [
    positions.slice(0, IN_FULL_OF_MANY).map(cardOf),
    h(
      "section.card",
      h("details", h("summary", `Its other ${figure(rest.length)} positions`), h("div.stack", rest.map(folded))),
    ),
  ];
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  const load = () => get("/dossier", { asset: query.get("id") ?? "", plan: plan?.id });
  const dossier = await load();
  const { asset, record, positions, children } = dossier;
  const decisions = (await get("/decisions", { asset, standing: true })).items.filter((each) => each.state !== "done");
  document.title = `${asset} · Wearwise`;
  const records = h("div.stack", history(dossier));
  const contextOf = ({ ranked }) => ({
    plan,
    me,
    standing: decisions.find((each) => sameComponent(each, ranked)),
    async reload() {
      const now = await load();
      fill(records, history(now));
      return now.positions.find((each) => each.ranked.rank === ranked.rank);
    },
  });
  const programme = `/method?${new URLSearchParams({ name: "maintenance-programme", asset, plan: plan?.id })}`;
  const isSystem = plan && positions.length + children.length > 1;
  const figures = readingFigures(dossier).slice(0, MEASURES_CHARTED);
  return [
    h(
      "div.row.spread",
      heading(
        asset,
        [record?.name, record?.class, record?.site, plan && `as of ${day(plan.as_of)}`].filter(Boolean).join(" · "),
      ),
      isSystem && h("a.button", { href: programme }, "Find its best shutdown interval"),
    ),
    plan && (await planNotices(plan)),
    children.length > 0 &&
      h("p", h("a", { href: `/tree?${new URLSearchParams({ open: asset })}` }, "See it in the plant's tree")),
    !positions.length &&
      notice("info", plan ? "It is a location, or is not in service in this plan." : "There is no plan yet."),
    positionCards(positions, (position) => positionCard(position, contextOf(position))),
    figures.length > 0 &&
      h(
        "div.columns.wide",
        figures.map((each) => chart(each, null, "low")),
      ),
    records,
    register(dossier, plan),
  ];
}
