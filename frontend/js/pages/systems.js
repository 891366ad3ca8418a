import { get, getToChange, remove } from "../api.js";
import { attempt, button, card, fill, form, h, heading, notice, table, terms } from "../dom.js";
import { about, chance, DAYS_A_YEAR, figure, groupName, span } from "../format.js";
import { list } from "../list/list.js";
import { changedSince, loadPlan, replan } from "../parts/plan.js";
import { assetName, roughly } from "../parts/ranking-table.js";
import { structureDiagram } from "../structure/diagram.js";
import { systemForm } from "../structure/system-form.js";

const PURPOSE =
  "Which assets back each other up. A failure counts for less in the ranking where the rest can carry on.";

const percent = (share) => `${figure(100 * share)}%`;

/** With enough digits to show what is lost. */
const nines = (share) => `${figure(100 * share, Math.min(Math.max(2 - Math.floor(Math.log10(1 - share)), 3), 7))}%`;

/** @param {Api<"StoredSystemAvailability">} found */
function availability({ availability: share, if_backups_work: ideal, lacking }, plan) {
  if (share == null)
    return notice("info", `Its availability is not known: the plan has no forecast for ${lacking.join(", ")}.`);
  const hours = (up) => `${about((1 - up) * 24 * DAYS_A_YEAR, 2)} hours`;
  return terms("figures", [
    ["Availability", nines(share), `in the next ${span(plan.horizon_days)}, with no planned work`],
    ["Down a year", hours(share), ideal > share && `${hours(ideal)} if every backup takes over`],
  ]);
}

/** @param {Plan} plan */
async function inThePlan(system, plan) {
  const [{ items }, found] = await Promise.all([
    get(`/plans/${plan.id}/ranking`, { system: system.name, limit: 10000 }),
    get(`/dossier/systems/${system.id}/availability`, { plan: plan.id }),
  ]);
  const columns = [
    { title: "Rank", number: true, cell: (each) => figure(each.rank) },
    { title: "Asset", cell: (each) => assetName(each, plan) },
    { title: "Group", minor: true, cell: groupName },
    { title: "Its failure stops the system", number: true, cell: (each) => chance(each.chance_system_stops) },
    { title: "Cost counted", number: true, cell: (each) => percent(each.redundancy_factor) },
    { title: "Risk", number: true, cell: (each) => roughly(each, each.risk) },
  ];
  const none = h("p.quiet", "No position of the latest plan goes by this system.");
  return [availability(found, plan), items.length ? table(columns, items) : none];
}

function systemCard(system, { plan, me, refresh }) {
  const [place, trouble, figures] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const path = `/systems/${system.id}`;
  const edit = () =>
    attempt(trouble, async () => {
      fill(place, await systemForm(await getToChange(path), { onSaved: refresh, onCancel: show }));
      place.querySelector("input").focus();
    });
  const drop = () =>
    attempt(trouble, async () => {
      if (!confirm(`Delete the system ${system.name}? Its assets are kept.`)) return;
      await remove(path);
      await refresh();
    });
  const assumed =
    `Lost output is ${percent(system.outage_share)} of a failure's cost. A failed asset is out for ` +
    `${span(system.restore_days)}, and a backup fails too in ${percent(system.takeover_failure_chance)} of cases.`;
  const actions = h(
    "div.row",
    me.has("planner") && [button("Edit", edit), button("Delete", drop)],
    plan && h("a", { href: `/method?system=${system.id}&plan=${plan.id}` }, "Its reliability and cut sets"),
  );
  const show = () => fill(place, h("p.quiet", assumed), structureDiagram(system.structure), figures, actions);
  show();
  if (plan) attempt(figures, async () => fill(figures, await inThePlan(system, plan)));
  return card(system.name, place, trouble);
}

/** @param {Context} context */
export async function render({ me, query }) {
  const [adding, stale, cards] = [h("div.stack"), h("div.stack"), h("div.stack")];
  async function refresh() {
    const plan = await loadPlan(query);
    const again = form([], "Plan again", async (_, outcome) => {
      await replan(outcome, plan, {});
      await refresh();
    });
    const changed = plan && (await changedSince(plan));
    fill(adding);
    fill(
      stale,
      changed && notice("caution", h("p", "The figures are from before the last change."), me.has("planner") && again),
    );
    const draw = (systems) => systems.map((each) => systemCard(each, { plan, me, refresh }));
    fill(
      cards,
      (await list({ noun: "systems", path: "/systems", draw, pageSize: 10, none: "There are none yet." })).element,
    );
  }
  const add = () =>
    attempt(adding, async () => {
      fill(
        adding,
        card("A new system", await systemForm(undefined, { onSaved: refresh, onCancel: () => fill(adding) })),
      );
      adding.querySelector("input").focus();
    });
  await refresh();
  const top = h("div.row.spread", heading("Systems", PURPOSE), me.has("planner") && button("Add a system", add));
  return [top, adding, stale, cards];
}
