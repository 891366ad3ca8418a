import { get, remove } from "../api.js";
import { attempt, button, card, empty, fill, h, heading } from "../dom.js";
import { counted, folded, moment } from "../format.js";
import { list } from "../list/list.js";

const MOST_COMPARED = 4;
const RECENT_RUNS = 4;

/** @param {Api<"MethodListing">} method */
const nameOf = (method) => method.usual_name ?? method.title;

const entry = (method) =>
  h("li", h("a", { href: `/method?name=${method.name}` }, nameOf(method)), h("small", method.question));

/**
 * The everyday methods, each with those that vary it folded below.
 * @param {Api<"MethodListing">[]} methods
 */
function catalogue(methods) {
  const variants = Map.groupBy(methods, (method) => method.variant_of);
  const folds = (own) =>
    own && h("details.minor", h("summary", counted(own.length, "related method")), h("ul.questions", own.map(entry)));
  const everyday = (method) =>
    h(
      "section.card.method",
      h("h3", h("a", { href: `/method?name=${method.name}` }, nameOf(method))),
      h("p.quiet", method.question),
      folds(variants.get(method.name)),
    );
  return [h("h2", "Methods"), h("div.columns.methods", variants.get(null).map(everyday))];
}

/** @param {Api<"MethodListing">[]} methods */
function matching(methods, text) {
  const wordsOf = (method) =>
    folded([nameOf(method), method.title, method.question, method.topic, ...method.keywords].join(" "));
  const found = methods.filter((method) => text.split(" ").every((word) => wordsOf(method).includes(word)));
  const ordered = found.toSorted((a, b) => Number(Boolean(b.usual_name)) - Number(Boolean(a.usual_name)));
  return card(
    "Methods that fit",
    found.length ? h("ul.questions", ordered.map(entry)) : empty("No method has all of those words."),
  );
}

/** @param {Me} me */
async function savedWork(me, names) {
  const trouble = h("div.stack");
  let chosen = [];
  const compare = button("Compare", () => location.assign(`/compare?analyses=${chosen.map((each) => each.id)}`));
  compare.disabled = true;
  const onSelect = (analyses) => {
    chosen = analyses;
    compare.disabled = chosen.length < 2 || chosen.length > MOST_COMPARED;
  };
  const drop = (analysis) =>
    attempt(trouble, async () => {
      if (!confirm(`Delete “${analysis.name}”?`)) return;
      await remove(`/analyses/${analysis.id}`);
      saved.unselect();
      await saved.refresh();
    });
  const saved = await list({
    name: "saved",
    noun: "analyses",
    path: "/analyses",
    pageSize: 5,
    sort: "-saved_at",
    exported: {},
    select: { keyOf: (each) => each.id, label: (each) => `Compare ${each.name}`, onSelect },
    columns: [
      {
        title: "Name",
        sort: "name",
        cell: (each) => [
          h("a", { href: `/method?analysis=${each.id}` }, each.name),
          h("small", names.get(each.method)),
        ],
      },
      { title: "Answer", minor: true, cell: (each) => h("small", each.summary) },
      {
        title: "Saved",
        sort: "-saved_at",
        cell: (each) => [h("span.whole", moment(each.saved_at)), h("small", each.saved_by)],
      },
      me.has("planner") && { title: "Keep", cell: (each) => button("Delete", () => drop(each), "plain") },
    ],
  });
  const actions = h("div.row", compare, h("small", `Tick two to ${MOST_COMPARED} to see them side by side.`));
  return !saved.isEmpty() && [trouble, saved.element, actions];
}

/** @param {Me} me */
async function recentWork(me, names) {
  const [saved, runs] = await Promise.all([
    savedWork(me, names),
    get("/runs", { kind: "method", status: "succeeded", created_by: me.name, limit: RECENT_RUNS }),
  ]);
  const link = (run) =>
    h("a", { href: `/method?run=${run.id}` }, `${names.get(run.method)}, ${moment(run.created_at)}`);
  const latest = runs.total > 0 && h("div.row", h("span.quiet", "You last calculated:"), runs.items.map(link));
  return (saved || latest) && card("Recent work", latest, saved);
}

/** @param {Context} context */
export async function render({ me }) {
  const { items: methods } = await get("/methods", { limit: 10000 });
  const usual = h(
    "div.stack.roomy",
    await recentWork(me, new Map(methods.map((each) => [each.name, nameOf(each)]))),
    catalogue(methods),
  );
  const found = h("div.stack", { "aria-live": "polite" });
  const oninput = ({ target }) => {
    usual.hidden = Boolean(folded(target.value));
    fill(found, usual.hidden && matching(methods, folded(target.value)));
  };
  const placeholder = "Weibull, P-F interval, spares, corrosion…";
  return [
    heading("Workbench", "Single analyses, on your own figures or on a stored fit."),
    h("input.prominent", { type: "search", "aria-label": "Search the methods", placeholder, oninput }),
    found,
    usual,
  ];
}
