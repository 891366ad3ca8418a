import { get, scope } from "../api.js";
import { bullets, card, fill, h, notice, numberInput } from "../dom.js";
import { day, folded, groupName, worded } from "../format.js";
import { assurance } from "../group/assurance.js";
import { effects, modes } from "../group/causes.js";
import { decisionCard } from "../group/deciding.js";
import { diagnostics } from "../group/diagnostics.js";
import {
  constraintForm,
  costsForm,
  experienceForm,
  isUnsaved,
  longestIntervalForm,
  ownCosts,
} from "../group/editing.js";
import { evidenceCards } from "../group/evidence.js";
import { keyFigures, partsCard } from "../group/figures.js";
import { hiddenCard, hiddenForm } from "../group/hidden.js";
import { inspectionCard, inspectionCostsForm } from "../group/inspection.js";
import { sizesCard } from "../group/sizes.js";
import { whatIf } from "../group/what-if.js";
import { chart } from "../parts/chart.js";
import { wearModels } from "../parts/condition.js";
import { groupDecisions, hasDecisions, sameGroup } from "../parts/decision.js";
import { noPlanYet } from "../parts/first-steps.js";
import { HEALTH_MEANS, hasHealth, healthTable } from "../parts/health.js";
import { withHints } from "../parts/hints.js";
import { loadPlan, planNotices } from "../parts/plan.js";
import { adviceTag, somePositions } from "../parts/ranking-table.js";
import { sections } from "../parts/sections.js";
import { trackRecordChart, trackRecordLine } from "../parts/track-record.js";

/** @param {GroupDetail} group */
function withoutWhatIf(group, editing) {
  if (group.charts.length || group.inspection || group.hidden) return group.charts.map((each) => chart(each));
  const why = "It needs more failures, or your experience, to tell how they depend on age.";
  return [notice("info", `There is no cost curve for this group. ${why}`), editing && costsForm(editing)];
}

/**
 * The what-if draws the curve for renewals, which is the first chart where there is one.
 * @param {GroupDetail} group
 */
function curves(group, editing, onInterval) {
  if (!group.job_rates) return withoutWhatIf(group, editing);
  const others = group.charts.slice(group.curve ? 1 : 0);
  return [whatIf(group, editing, onInterval), others.map((each) => chart(each, "For its inspections."))];
}

/**
 * @param {Plan} plan
 * @param {GroupDetail} group
 * @param {Api<"DecisionView">} decision
 */
async function sparesLink(plan, group, decision) {
  if (!group.appraisal.uses_spares && !decision?.interval_days) return null;
  const policy = (await hasDecisions(plan)) ? "approved" : "advised";
  const own = new URLSearchParams({ name: "reorder-point", plan: plan.id, group: String(group.number), policy });
  return h("p.quiet", h("a", { href: `/method?${own}` }, "Find a reorder point"), ` for its spares, as ${policy}.`);
}

/** @param {GroupDetail} group */
function codingLink({ notices, component }) {
  if (!notices.some((each) => each.code === "coding_unreviewed")) return null;
  const query = new URLSearchParams({ view: "orders", ...(component && { planned_component: component }) });
  return h("p", h("a", { href: `/coding?${query}` }, "See and correct how its orders are coded"));
}

/**
 * @param {Me} me
 * @param {GroupDetail} group
 */
async function worksheetLink(me, group) {
  const { items } = await get("/worksheets", { search: group.class.slice(0, 200), status: "in_use", limit: 10000 });
  const own = items.find((worksheet) => !worksheet.asset && folded(worksheet.class) === folded(group.class));
  if (own) return [" · ", h("a", { href: `/worksheet?id=${own.id}` }, "The class's RCM worksheet")];
  const href = `/worksheets?${new URLSearchParams({ new: group.class })}`;
  return me.has("planner") && [" · ", h("a", { href }, "Begin an RCM worksheet")];
}

/** @param {Context} context */
export async function render({ me, query }) {
  const plan = await loadPlan(query);
  if (!plan) return noPlanYet(me);
  const number = Number(query.get("number"));
  const [group, ranking, decisions] = await Promise.all([
    get(`/plans/${plan.id}/groups/${number}`),
    somePositions(plan, { group: number }),
    groupDecisions(),
  ]);
  const editing = me.has("planner") && plan.isLatest && { plan, group, row: await ownCosts(group) };
  const interval = numberInput();
  const onInterval = (value) => {
    interval.value = value;
  };
  const standing = plan.isLatest ? decisions.find((each) => sameGroup(each, group)) : null;
  const spares = h("div.stack", await sparesLink(plan, group, standing));
  const onDecided = async (decision) => fill(spares, await sparesLink(plan, group, decision));
  document.title = `${groupName(group)} · Wearwise`;
  return [
    h(
      "div",
      h(
        "p.quiet",
        h("a", { href: `/groups?plan=${plan.id}` }, "All groups"),
        ` · as of ${day(plan.as_of)}`,
        await worksheetLink(me, group),
      ),
      h("div.row", h("h1", groupName(group)), adviceTag(group.advice)),
    ),
    await planNotices(plan),
    h("p.lead", withHints(group.advice.reason)),
    trackRecordLine(group),
    group.notes.length > 0 && notice(group.rough ? "caution" : "info", bullets(group.notes.map(worded))),
    scope.branch && notice("info", `Only the positions are those of ${scope.branch}. All else is of the whole group.`),
    codingLink(group),
    sections({
      Decision: [
        keyFigures(group),
        partsCard(group),
        curves(group, editing, onInterval),
        sizesCard(plan, group, editing),
        inspectionCard(group),
        hiddenCard(group),
        plan.isLatest && decisionCard({ plan, me, standing, onDecided, isUnsaved }, group, interval),
        spares,
      ],
      Evidence: [
        h("div.columns.wide", assurance(group), trackRecordChart(group)),
        wearModels(group),
        effects(group),
        modes(group),
        diagnostics(plan, group, evidenceCards(group, plan)),
      ],
      Assumptions: editing && [
        group.inspection && inspectionCostsForm(editing),
        group.hidden && hiddenForm(editing),
        constraintForm(editing),
        (group.inspection || group.hidden || group.wear.length > 0) && longestIntervalForm(editing),
        experienceForm(editing),
      ],
      Positions: group.positions > 0 && [
        hasHealth([group]) && card("Health", healthTable(plan, [plan.groups[number]]), h("small", HEALTH_MEANS)),
        h("section.card", ranking),
      ],
    }),
  ];
}
