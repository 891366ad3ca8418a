import { get } from "../api.js";
import { attempt, button, empty, field, fill, h, select, table } from "../dom.js";
import { counted, figure } from "../format.js";
import { standingDecisions } from "../parts/decision.js";
import { downloads } from "../parts/downloads.js";
import { noPlanYet } from "../parts/first-steps.js";
import { loadPlan, planHeader } from "../parts/plan.js";
import { ACTIONS, rankingColumns, riskLegend } from "../parts/ranking-table.js";

const PAGE_SIZE = 50;
const FILTERS = ["search", "site", "class", "action", "alarmed"];
const TYPING_PAUSE_MS = 250;

/** The address holds the whole view, so that it can be bookmarked, sent on, and gone back to. */
function viewInAddress() {
  const query = new URLSearchParams(location.search);
  const filters = Object.fromEntries([...FILTERS, "sort"].map((name) => [name, query.get(name) || null]));
  return { filters, page: Math.max(Math.trunc(Number(query.get("page"))) || 1, 1) };
}

function putInAddress(changes, method) {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries({ page: null, ...changes })) {
    if (value) query.set(name, value);
    else query.delete(name);
  }
  history[method](null, "", query.size ? `?${query}` : location.pathname);
}

const reversed = (sort) => (sort.startsWith("-") ? sort.slice(1) : `-${sort}`);

function sortable(column, chosen, go) {
  if (!column.sort) return column;
  const isChosen = [column.sort, reversed(column.sort)].includes(chosen);
  const title = button(column.title, () => go({ sort: isChosen ? reversed(chosen) : column.sort }), "sorter");
  return { ...column, title, sorted: isChosen && (chosen.startsWith("-") ? "descending" : "ascending") };
}

function pager(page, total, go) {
  const step = (text, to, possible) => {
    const element = button(text, () => go({ page: to > 1 && to }));
    element.disabled = !possible;
    return element;
  };
  const shown = `${figure((page - 1) * PAGE_SIZE + 1)} to ${figure(Math.min(page * PAGE_SIZE, total))} of ${figure(total)}`;
  const steps = [step("Previous", page - 1, page > 1), step("Next", page + 1, page * PAGE_SIZE < total)];
  return h("div.row", total > PAGE_SIZE && steps, h("span.quiet", shown));
}

export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const decisions = await standingDecisions(plan);
  const path = `/plans/${plan.id}/ranking`;
  const [header, facets] = await Promise.all([
    planHeader("What is most at risk", plan, me),
    get(`/plans/${plan.id}/facets`),
  ]);
  const [list, trouble, found] = [h("div.stack"), h("div.stack"), h("span.unseen", { role: "status" })];
  let asked = 0;

  async function show() {
    const turn = ++asked;
    const { filters, page } = viewInAddress();
    list.ariaBusy = "true";
    await attempt(trouble, async () => {
      const { items, total } = await get(path, { ...filters, limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE });
      if (turn !== asked) return;
      if (total && !items.length) return go({}, "replaceState");
      found.textContent = counted(total, "position");
      if (!total) return fill(list, empty("No position fits. ", button("Clear the filters", clear, "plain")));
      const columns = rankingColumns(plan, items, decisions).map((column) =>
        sortable(column, filters.sort ?? "rank", go),
      );
      const focused = list.contains(document.activeElement) && document.activeElement.textContent;
      const foot = h("div.row.spread", pager(page, total, go), downloads("Export", `${path}/export`, filters));
      fill(list, table(columns, items), foot);
      [...list.querySelectorAll("button")].find((each) => each.textContent === focused)?.focus({ preventScroll: true });
    });
    if (turn === asked) list.ariaBusy = "false";
  }

  async function go(changes, method = "pushState") {
    putInAddress(changes, method);
    await show();
    if ("page" in changes) controls.scrollIntoView({ block: "nearest" });
  }

  function restore() {
    const { filters } = viewInAddress();
    for (const name of FILTERS) controls.elements[name].value = filters[name] ?? "";
    return show();
  }

  function clear() {
    putInAddress(Object.fromEntries(FILTERS.map((name) => [name, null])), "pushState");
    restore();
  }

  let typing;
  const oninput = ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => go({ search: target.value.trim() }, "replaceState"), TYPING_PAUSE_MS);
  };
  const choice = (label, name, options) =>
    field(label, select({ name, onchange: ({ target }) => go({ [name]: target.value }) }, [["", "All"], ...options]));
  const asOptions = (names) => names.map((name) => [name, name]);
  const alarms = choice("Last reading", "alarmed", [["true", "Raises an alarm"]]);
  alarms.hidden = !plan.groups.some((group) => group.wear.length);
  const controls = h(
    "form.filters",
    { role: "search", onsubmit: (event) => event.preventDefault() },
    field(
      "Search",
      h("input", { type: "search", name: "search", maxlength: 200, placeholder: "Id, name or part", oninput }),
    ),
    choice("Site", "site", asOptions(facets.sites)),
    choice("Class", "class", asOptions(facets.classes)),
    choice(
      "Advice",
      "action",
      Object.entries(ACTIONS).map(([action, [, words]]) => [action, words]),
    ),
    alarms,
  );
  addEventListener("popstate", restore);
  await restore();
  const legend = `A position is an asset, or one of its components. ${riskLegend(plan)}`;
  return [header, h("section.card", controls, found, trouble, list, h("small", legend))];
}
