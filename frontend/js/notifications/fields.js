// What the forms and lists of webhooks, subscriptions and calendars share.
import { get, remove } from "../api.js";
import { attempt, button, card, field, fill, h, notice, tag } from "../dom.js";
import { list } from "../list/list.js";

export const EVENTS = {
  "alarm.raised": "Alarms",
  "work.due": "Due work",
  "decision.made": "Decisions",
  "programme.approved": "Approved programmes",
  "scenario.approved": "Approved scenarios",
  "scenario.withdrawn": "Withdrawn scenarios",
  "plan.finished": "Finished plans",
};

/** Boxes to tick. `options` are [value, label] pairs, and `read` refuses to give none. */
export function ticks(legend, options, chosen) {
  const boxes = options.map(([value]) => h("input", { type: "checkbox", value, checked: chosen.includes(value) }));
  const labels = options.map(([, label], index) => h("label.whole", boxes[index], ` ${label}`));
  function read() {
    const values = boxes.filter((box) => box.checked).map((box) => box.value);
    if (!values.length) throw new Error(`${legend}: tick at least one.`);
    return values;
  }
  return { element: h("div.row", { role: "group", "aria-label": legend }, h("strong", legend), labels), read };
}

let branchFields = 0;

/** It suggests sites, locations and assets as one types. A link can fill it in, by `for`. */
export function branchField(
  value = new URLSearchParams(location.search).get("for"),
  help = "A site, location or asset. Blank: the whole plant.",
) {
  const suggestions = h("datalist", { id: `branches-${++branchFields}` });
  const input = h("input", { name: "branch", value, list: suggestions.id, autocomplete: "off", oninput: suggest });
  async function suggest() {
    const search = input.value.slice(0, 200);
    const page = await get("/assets", { search, limit: 20, branch: null }).catch(() => null);
    if (!page || !input.value.startsWith(search)) return;
    const names = new Set([...page.items.map((each) => each.site), ...page.items.map((each) => each.asset)]);
    fill(
      suggestions,
      [...names].filter(Boolean).map((name) => h("option", { value: name })),
    );
  }
  const element = field("Branch", input, help);
  element.append(suggestions);
  return element;
}

export const branchIn = (values) => values.branch.trim() || null;

export const branchColumn = { title: "Branch", cell: (each) => each.branch ?? h("span.quiet", "The whole plant") };

export function stateOf({ enabled, problem }) {
  const mark = !enabled ? tag("", "Off") : problem ? tag("bad", "Failing") : tag("good", "On");
  return [mark, problem && h("small", problem)];
}

/**
 * A card that lists things, with `actions(item, tools)` for each and the form that `adding(tools)` gives below.
 * The tools are `act`, which makes a button whose result is shown below the list, and `done`, which refreshes it.
 * @param {{title: string, remark: any, noun: string, path: string, load(): Promise<{items: any[]}>, columns: Column<any>[],
 *   actions?: Function, adding: Function, ending: [string, (item: any) => string], onChange?: Function}} settings
 */
export async function managed({ title, remark, noun, path, load, columns, actions, adding, ending, onChange }) {
  const place = h("div.stack");
  let { items } = await load();
  async function done(...message) {
    ({ items } = await load());
    await Promise.all([rows.refresh(), onChange?.()]);
    fill(place, message.length > 0 && notice("good", message));
  }
  const act = (text, action) => button(text, () => attempt(place, action), "plain");
  function show(content) {
    fill(place, content);
    place.querySelector("input")?.focus();
  }
  const tools = { act, done, show };
  const end = (item) =>
    act(ending[0], async () => {
      if (!confirm(ending[1](item))) return;
      await remove(`${path}/${item.id}`);
      await done();
    });
  const rows = await list({
    name: noun,
    noun,
    items: () => items,
    textOf: (item) => [item.name, item.url, item.address, item.branch, item.created_by].join(" "),
    columns: [...columns, { title: "Actions", cell: (item) => h("div.row", actions?.(item, tools), end(item)) }],
    pageSize: 20,
    none: "None yet.",
  });
  return card(title, h("p.quiet", remark), rows.element, place, adding(tools));
}
