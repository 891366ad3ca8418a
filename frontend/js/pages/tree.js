import { get, scope } from "../api.js";
import { attempt, bullets, button, empty, fill, h, heading, notice, table, tag } from "../dom.js";
import { day, figure, money, NOTHING, worded } from "../format.js";
import { chooseBranch } from "../frame/branch.js";
import { assetLink } from "../parts/plan.js";
import { daysOf, ordersLink } from "../performance/measures.js";

const [PAGE, DEEPEST_INDENT] = [50, 12];

/**
 * A line of the table: a node, what is booked on a node itself, a component, or the button for more of a level.
 * @typedef {{ node?: Api<"TreeNode">, depth: number, parent?: string, isOwn?: boolean, more?: number }} Line
 */

/** @param {Context} context */
export async function render({ query }) {
  const load = (branch, offset = 0) => get("/tree", { branch, offset, limit: PAGE });
  const top = await load(null);
  const [place, trouble] = [h("div"), h("div.stack")];
  /** The levels that are open, by their node's id. The plant's is "". */
  const open = new Map([["", top]]);

  /** @returns {Line[]} */
  function linesUnder(id, depth) {
    const level = open.get(id);
    const own = level.own && [{ node: level.own, depth, parent: id, isOwn: true }];
    const lines = level.items.flatMap((node) => [
      { node, depth, parent: id },
      ...(node.kind !== "component" && open.has(node.id) ? linesUnder(node.id, depth + 1) : []),
    ]);
    const more = level.total - level.items.length;
    return [...(own ?? []), ...lines, ...(more > 0 ? [{ depth, parent: id, more }] : [])];
  }

  const change = (id, act) => () =>
    attempt(trouble, async () => {
      await act();
      draw();
      [...place.querySelectorAll("button")].find((each) => each.dataset.id === id)?.focus();
    });
  const toggle = (id) => change(id, async () => open.delete(id) || open.set(id, await load(id)));
  const loadMore = (id) =>
    change(id, async () => open.get(id).items.push(...(await load(id || null, open.get(id).items.length)).items));

  /** @param {Line} line */
  function nameOf({ node, depth, parent, isOwn, more }) {
    const indented = (...content) =>
      h("div.node", { style: `padding-left: ${1.3 * Math.min(depth, DEEPEST_INDENT)}rem` }, content);
    if (more)
      return indented(h("span.leaf"), h("span", button(`Show more, of ${figure(more)}`, loadMore(parent), "plain")));
    if (isOwn) return indented(h("span.leaf"), h("em", `On ${node.id} itself`));
    if (node.kind === "component") return indented(h("span.leaf"), node.id ?? h("em", "No component"));
    if (node.kind === "plant") return h("strong", "The whole plant");
    const opener = button(open.has(node.id) ? "▾" : "▸", toggle(node.id), "plain.repeats");
    Object.assign(opener, { ariaLabel: `What is in ${node.id}`, ariaExpanded: String(open.has(node.id)) });
    opener.dataset.id = node.id;
    const id = node.kind === "asset" ? h("a", { href: assetLink(node.id) }, node.id) : h("strong", node.id);
    return indented(opener, h("span", id, " ", h("span.quiet", node.name ?? node.class)));
  }

  const isBranch = ({ node, isOwn }) => node && !isOwn && node.kind !== "component";

  /** @param {Line} line */
  function amongOf({ node, parent, isOwn }) {
    if (node.kind === "component") return { ...daysOf(top), node: parent, by: "component", name: node.id };
    return { ...daysOf(top), node: node.id ?? "", ...(isOwn && { by: "asset", name: node.id }) };
  }

  const recorded = (title, name, format) =>
    top.node[name] != null && {
      title,
      number: true,
      minor: name === "downtime_hours",
      cell: (line) =>
        line.node && (line.node[name] == null ? NOTHING : ordersLink(name, amongOf(line), format(line.node[name]))),
    };
  const planned = (title, name, format, path) =>
    top.node[name] != null && {
      title,
      number: true,
      cell(line) {
        if (line.node?.[name] == null) return line.node && NOTHING;
        const href = `${path}${new URLSearchParams({ branch: line.node.id ?? "" })}`;
        return isBranch(line) ? h("a.figure-link", { href }, format(line.node[name])) : format(line.node[name]);
      },
    };
  const choice = (line) => {
    if (!isBranch(line)) return null;
    if (line.node.id === scope.branch) return tag("info", "Chosen");
    const choose = button("Choose", () => chooseBranch(line.node.id, "/performance"), "plain");
    return Object.assign(choose, { ariaLabel: `Choose ${line.node.id ?? "the whole plant"}` });
  };
  const columns = [
    { title: "Site, location or asset", cell: nameOf },
    { title: "Assets", number: true, minor: true, cell: (line) => isBranch(line) && figure(line.node.assets) },
    recorded("Failures", "failures", figure),
    recorded("Hours down", "downtime_hours", figure),
    recorded("Cost", "cost", money),
    planned("Risk", "risk", money, "/ranking?"),
    planned("Due in 30 days", "due", figure, "/decisions?within_days=30&"),
    { title: "Branch", cell: choice },
  ];
  const draw = () => fill(place, table(columns, [{ node: top.node, depth: 0 }, ...linesUnder("", 0)]));

  const wanted = query.get("open") ?? scope.branch;
  const path = wanted
    ? await load(wanted).then(
        (level) => level.path,
        () => [],
      )
    : top.total === 1
      ? [top.items[0].id]
      : [];
  for (const [id, level] of await Promise.all(path.map(async (id) => [id, await load(id)]))) open.set(id, level);
  draw();
  const remark = `Failures, downtime and cost are from ${day(top.from)} to ${day(top.to)}. Risk and due work are the latest plan's.`;
  const isFlat = top.total > 1 && top.items.every((node) => !node.children);
  return [
    heading("The plant as a tree", "Choose a branch, and the other pages keep to it."),
    top.notices.length > 0 && notice("caution", bullets(top.notices.map((each) => worded(each.text)))),
    isFlat && notice("info", "For a tree, give the register a site, a parent or a functional location for each asset."),
    top.total
      ? h(
          "section.card",
          h("p.quiet", remark, " ", h("a", { href: "/performance" }, "Performance"), " has the definitions."),
          trouble,
          place,
        )
      : empty("There are no assets or orders yet."),
  ];
}
