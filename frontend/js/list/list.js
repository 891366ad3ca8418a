// The one list: it searches, filters, sorts, pages, chooses columns, selects rows and exports.
import { attempt, button, empty, fill, h, table } from "../dom.js";
import { figure } from "../format.js";
import { downloads } from "../parts/downloads.js";
import { addressOf } from "./address.js";
import { columnChooser, filterForm, isShown, pager, sortable } from "./controls.js";
import { selection } from "./selection.js";
import { fromItems, fromRoute } from "./sources.js";

// So few rows need no search.
const FEW_ROWS = 8;

/**
 * @template {string} [P=never]
 * @template [Item=ItemAt<P>]
 * @param {ListSettings<P, Item>} settings
 */
export async function list(settings) {
  const { name, noun, path, fixed, pageSize = 50, filters = [], exported } = settings;
  const address = addressOf(name);
  const source = path ? fromRoute(path, { ...fixed, match: "words" }) : fromItems(settings.items, localRules(settings));
  const narrowing = ["search", ...filters.map((filter) => filter.name), ...(settings.dated ? ["from", "to"] : [])];
  const [rows, foot, trouble] = [h("div.stack"), h("div.row.spread"), h("div.stack")];
  const found = h("span.unseen", { role: "status" });
  const form = filterForm({ ...settings, filters }, go);
  const ticks =
    settings.select && selection({ ...settings.select, exports: (only) => exports("Export these", { only }) });
  let [asked, columns, total] = [0, [], 0];

  const switched = () => address.read("columns")?.split(",") ?? [];
  const chooser = columnChooser(
    () => ({ columns, switched: switched() }),
    (slugs) => go({ columns: slugs.join(), page: address.read("page") }, { replace: true }),
  );

  /** @returns {Record<string, string>} */
  function view() {
    const usual = Object.fromEntries(filters.map((filter) => [filter.name, filter.usual]));
    const chosen = Object.fromEntries(narrowing.map((each) => [each, address.read(each) ?? usual[each] ?? null]));
    return { ...chosen, sort: address.read("sort") ?? settings.sort ?? null };
  }

  function exports(label, parameters) {
    const own = path ? { ...parameters, ...fixed, match: "words" } : { only: parameters.only };
    return exported && downloads(label, exported.path ?? `${path}/export`, own, exported.formats);
  }

  function draw(page, number, shown) {
    columns = (
      typeof settings.columns === "function" ? settings.columns(page.items, page) : (settings.columns ?? [])
    ).filter(Boolean);
    const own = columns
      .filter((column) => !column.isBlank && isShown(column, switched()))
      .map((column) => sortable(column, shown.sort, go));
    fill(rows, settings.draw?.(page.items) ?? table([ticks?.column(page.items), ...own], page.items));
    const links = exports(exported?.label ?? "Export", { ...shown, sort: address.read("sort") });
    fill(foot, pager(number, pageSize, page.total, go), h("div.row", links, settings.extras));
  }

  function drawNothing(isNarrowed) {
    const clear = button("Clear the filters", clearFilters, "plain");
    fill(rows, isNarrowed ? empty(`No ${noun} fit. `, clear) : empty(settings.none ?? "There are none."));
    fill(foot, h("div.row", settings.extras));
  }

  async function refresh() {
    const [turn, shown] = [++asked, view()];
    const number = Math.max(Math.trunc(Number(address.read("page"))) || 1, 1);
    const isNarrowed = narrowing.some(address.read);
    form.showChips(shown);
    rows.ariaBusy = "true";
    await attempt(trouble, async () => {
      const page = await source({ ...shown, limit: pageSize, offset: (number - 1) * pageSize });
      if (turn !== asked) return;
      if (page.total && !page.items.length) return go({}, { replace: true });
      total = page.total;
      found.textContent = `${noun}: ${figure(total)}`;
      const isPlain = !isNarrowed && total <= FEW_ROWS;
      if (!form.element.contains(document.activeElement))
        form.element.hidden = isPlain && !filters.some((filter) => filter.options);
      chooser.hidden = !total || Boolean(settings.draw) || (isPlain && Boolean(name) && !switched().length);
      keepingFocus(() => (total ? draw(page, number, shown) : drawNothing(isNarrowed)));
    });
    if (turn !== asked) return;
    rows.ariaBusy = "false";
    if (!trouble.firstChild) return;
    // Rows of an earlier view would pass for those that were asked for.
    fill(rows, button("Clear the filters", clearFilters, "plain"));
    fill(foot);
  }

  function keepingFocus(redraw) {
    const focused = element.contains(document.activeElement) && document.activeElement;
    redraw();
    if (!focused || focused.isConnected) return;
    const same = [...element.querySelectorAll("button")].find((each) => each.textContent === focused.textContent);
    same?.focus({ preventScroll: true });
  }

  async function go(changes, options) {
    address.write(changes, options);
    await refresh();
    if ("page" in changes && !options) rows.scrollIntoView({ block: "start" });
  }

  function restore() {
    form.restore(view());
    return refresh();
  }

  function clearFilters() {
    address.write(Object.fromEntries([...narrowing, "sort"].map((each) => [each, null])));
    return restore();
  }

  const element = h("div.stack", form.element, found, trouble, rows, ticks?.bar, foot, chooser);
  addEventListener("popstate", () => element.isConnected && restore());
  await restore();
  return {
    element,
    refresh,
    unselect: () => ticks?.clear(),
    /** Whether it has no row, though nothing narrows it. */
    isEmpty: () => !total && !narrowing.some(address.read) && !trouble.firstChild,
  };
}

/** @param {ListSettings<any, any>} settings */
function localRules({ textOf, columns, filters = [] }) {
  const sorting = /** @type {Column<any>[]} */ (columns).filter((column) => column?.sort);
  const sortable = Object.fromEntries(sorting.map((column) => [column.sort.replace(/^-/, ""), column.value]));
  return { textOf, filters, sortable };
}
