import { get, remove } from "../api.js";
import { attempt, button, card, fill, h, table } from "../dom.js";
import { moment } from "../format.js";

const MOST_COMPARED = 4;

function questions(methods) {
  const topics = Map.groupBy(methods, (method) => method.topic);
  const link = (method) =>
    h("li", h("a", { href: `/method?name=${method.name}` }, method.question), h("small", method.title));
  return h(
    "div.columns",
    [...topics].map(([topic, listed]) => card(topic, h("ul.questions", listed.map(link)))),
  );
}

async function showSaved(place, me, titles) {
  const { items } = await get("/analyses", { limit: 10000 });
  const trouble = h("div.stack");
  const chosen = new Set();
  const compare = button("Compare", () => location.assign(`/compare?analyses=${[...chosen].join(",")}`));
  compare.disabled = true;
  const tick = (analysis) => {
    const onchange = ({ target }) => {
      target.checked ? chosen.add(analysis.id) : chosen.delete(analysis.id);
      compare.disabled = chosen.size < 2 || chosen.size > MOST_COMPARED;
    };
    return h("input", { type: "checkbox", onchange, "aria-label": `Compare ${analysis.name}` });
  };
  const drop = (analysis) =>
    attempt(trouble, async () => {
      if (!confirm(`Delete “${analysis.name}”?`)) return;
      await remove(`/analyses/${analysis.id}`);
      await showSaved(place, me, titles);
    });
  const columns = [
    { title: "Compare", cell: tick },
    {
      title: "Name",
      cell: (each) => [h("a", { href: `/method?analysis=${each.id}` }, each.name), h("small", titles.get(each.method))],
    },
    { title: "Answer", cell: (each) => each.summary },
    { title: "Saved", cell: (each) => [moment(each.saved_at), h("small", each.saved_by)] },
    me.has("planner") && { title: "Keep", cell: (each) => button("Delete", () => drop(each), "plain") },
  ];
  const actions = h("div.row", compare, h("small", `Tick two to ${MOST_COMPARED} to see them side by side.`));
  fill(place, items.length > 0 && card("Saved analyses", trouble, table(columns, items), actions));
}

export async function render({ me }) {
  const { items: methods } = await get("/methods", { limit: 10000 });
  const saved = h("div.stack");
  await showSaved(saved, me, new Map(methods.map((method) => [method.name, method.title])));
  return [h("div", h("h1", "Workbench"), h("p.quiet", "What do you want to know?")), questions(methods), saved];
}
