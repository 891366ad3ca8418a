// Costs and failures by component and by mode, with renaming, merging and nesting; and the site's frequent terms.
import { get } from "../api.js";
import { attempt, button, card, field, fill, h } from "../dom.js";
import { counted, figure, folded, money, percent } from "../format.js";
import { list } from "../list/list.js";
import { chart } from "../parts/chart.js";
import { nameInput, suggestions } from "./fields.js";
import { changeSettings } from "./settings.js";

const [ROWS, REST] = [15, "Rest of the asset"];
const ordersLink = (filter, text) =>
  h("a", { href: `/coding?${new URLSearchParams({ view: "orders", ...filter })}` }, text);

const amount = (title, name, format = (value) => figure(value)) => ({
  title,
  number: true,
  sort: `-${name}`,
  value: (each) => each[name],
  cell: (each) => format(each[name]),
});

/** `filter` is the one by which the list of orders finds a name. */
const totalsColumns = (title, filter) => [
  {
    title,
    sort: "name",
    value: (each) => each.name,
    cell: (each) => [
      each.name ? ordersLink({ [filter]: each.name }, each.name) : REST,
      each.under != null && h("small", `Counts under ${each.under || REST.toLowerCase()}`),
    ],
  },
  amount("Cost", "cost", money),
  amount("Orders", "orders"),
  amount("Failures", "failures"),
  { ...amount("Renewals", "renewals"), minor: true },
  { title: "Reviewed", number: true, minor: true, cell: (each) => percent(each.reviewed / each.orders) },
];

const CHANGES = {
  renamed: ["Rename or merge", "is renamed to"],
  parents: ["Count under it", "counts under"],
};

/** Changes the names of one `kind`, "component" or "mode", and shows the result. */
function changeNames(kind, outcome, edit) {
  return attempt(outcome, async () => {
    await changeSettings((settings) => edit(settings[`${kind}s`]));
    location.reload();
  });
}

function nameForm(kind, ticked) {
  const [input, outcome] = [nameInput(kind), h("div.stack")];
  const change = (table) => () =>
    changeNames(kind, outcome, (names) => {
      const target = input.value.trim();
      if (!target) throw new Error("Give a name first.");
      // A name that is asked for again is no longer renamed.
      for (const old of Object.keys(names.renamed)) if (folded(old) === folded(target)) delete names.renamed[old];
      const others = ticked.filter((each) => each.name !== target);
      names[table] = { ...names[table], ...Object.fromEntries(others.map((each) => [each.name, target])) };
    });
  const help = "Merged, they are one and the same. Counted under it, they are parts of it, and keep their names.";
  const buttons = Object.entries(CHANGES).map(([table, [text]]) => button(text, change(table)));
  const fields = h("div.fields.wide", field(`Name for the ${figure(ticked.length)} ticked`, input, help));
  return h("div.stack", fields, h("div.row", buttons), outcome);
}

async function changesMade(kind, mayChange) {
  const names = (await get("/coding/settings"))[`${kind}s`];
  const outcome = h("div.stack");
  const lines = Object.entries(CHANGES).flatMap(([table, [, verb]]) =>
    Object.entries(names[table]).map(([from, to]) => {
      const undo = () => changeNames(kind, outcome, (now) => delete now[table][from]);
      return h("li", `“${from}” ${verb} “${to}”. `, mayChange && button("Undo", undo, "plain"));
    }),
  );
  return lines.length > 0 && h("details", h("summary", counted(lines.length, "change")), h("ul", lines), outcome);
}

/** @param {Coding} coding */
async function namesCard({ me, summary }, kind, title, remark) {
  const [editor, mayChange] = [h("div.stack.recorder"), me.has("planner")];
  const names = await list({
    name: kind,
    noun: `${kind}s`,
    items: () => summary[`${kind}s`],
    textOf: (each) => `${each.name} ${each.under ?? ""}`,
    columns: totalsColumns(kind === "mode" ? "Failure mode" : "Component", kind),
    pageSize: ROWS,
    none: `No text names a ${kind}.`,
    select: mayChange && {
      keyOf: (each) => each.name,
      label: (each) => `Select ${each.name}`,
      onSelect: (ticked) => fill(editor, ticked.length > 0 && nameForm(kind, ticked)),
    },
  });
  const hint = mayChange && " Tick some to rename, merge or nest them.";
  const changes = await changesMade(kind, mayChange);
  return card(title, h("p.quiet", remark, hint), names.element, editor, changes, suggestions(summary));
}

/** @param {Coding} coding */
export async function componentsView(coding) {
  const { charts } = await get(`/runs/${coding.status.run}/charts`);
  const planned = await list({
    name: "planned",
    noun: "components",
    items: () => coding.summary.planned,
    textOf: (each) => each.name ?? REST,
    columns: totalsColumns("Component", "planned_component"),
    pageSize: ROWS,
  });
  const remark = "A part with few orders and little cost counts under the unit that it lies within.";
  return [
    h(
      "div.columns.wide",
      charts.map((each) => chart(each)),
    ),
    card("Components that are planned", h("p.quiet", remark), planned.element),
    await namesCard(coding, "component", "Parts, as the texts name them", "The 300 that cost most."),
  ];
}

/** @param {Coding} coding */
export const modesView = (coding) =>
  namesCard(coding, "mode", "Failure modes", "Each group's page has its own Pareto of these.");

const MEANINGS = { component: "A component", action: "An action", mode: "A failure mode", unknown: "Not known" };

/** @param {Coding} coding */
export async function termsView({ me, summary }) {
  const rule = (each) =>
    h("a", { href: `/coding?${new URLSearchParams({ view: "rules", word: each.variants[0] })}` }, "Write a rule");
  const terms = await list({
    noun: "terms",
    items: () => summary.terms,
    textOf: (each) => [each.term, ...each.variants].join(" "),
    filters: [{ name: "meaning", label: "Read as", options: Object.entries(MEANINGS), of: (each) => each.meaning }],
    columns: [
      { title: "Term", sort: "term", value: (each) => each.term, cell: (each) => h("strong", each.term) },
      {
        title: "Written as",
        cell: (each) => each.variants.map((word, at) => [at > 0 && ", ", ordersLink({ search: word }, word)]),
      },
      { title: "Read as", minor: true, cell: (each) => MEANINGS[each.meaning] },
      amount("Orders", "orders"),
      amount("Their cost", "cost", money),
      me.has("planner") && { title: "Rule", kind: "whole", cell: rule },
    ],
    pageSize: 25,
  });
  const remark = "The words that cover most cost. Teach one that is not known by a rule, or by reviewing its orders.";
  return card("Your site's terms", h("p.quiet", remark), terms.element);
}
