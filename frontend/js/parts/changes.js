import { get } from "../api.js";
import { bullets, card, empty, h, table } from "../dom.js";
import { day, figure, money, positionName, sentenceCase } from "../format.js";
import { assetLink, groupLink } from "./plan.js";
import { inShort } from "./ranking-table.js";

const MOST_GROUPS = 30;

const adviceOf = (state) => inShort(state).toLowerCase();

function differences({ before, after }) {
  if (!before || !after) return after ? `New: ${adviceOf(after)}` : "No longer in the plan";
  const moved = (label, text) => text(before) !== text(after) && `${label}: ${text(before)} → ${text(after)}`;
  const advice = moved("Advice", adviceOf);
  const causes = [
    moved("Failures on record", (state) => figure(state.failures)),
    moved("Positions", (state) => figure(state.positions)),
    ...Object.keys(after.costs).map((name) => moved(sentenceCase(name), (state) => money(state.costs[name]))),
    moved("Risk", (state) => money(state.risk)),
  ];
  return [advice ? h("strong", advice) : "The advice stands", h("small", causes.filter(Boolean).join(" · "))];
}

/**
 * Nothing, for the first plan.
 * @param {Plan} plan
 */
export async function changesCard(plan) {
  const changes = await get(`/plans/${plan.id}/changes`);
  if (!changes.since) return null;
  const isNewAdvice = ({ before, after }) => !before || !after || adviceOf(before) !== adviceOf(after);
  const groups = changes.groups.toSorted((a, b) => Number(isNewAdvice(b)) - Number(isNewAdvice(a)));
  const name = (each) => (each.after ? h("a", { href: groupLink(plan, each.number) }, each.name) : each.name);
  const settings = Object.entries(changes.settings).map(
    ([setting, both]) => `${sentenceCase(setting)}: ${both.map((value) => value ?? "not set").join(" → ")}`,
  );
  const risers = changes.new_at_the_top.map((each, index) => [
    index > 0 && ", ",
    h("a", { href: assetLink(each.asset, plan) }, positionName(each)),
    ` (${each.rank_before ? figure(each.rank_before) : "new"} → ${each.rank})`,
  ]);
  const columns = [
    { title: "Group", cell: name },
    { title: "What changed", cell: differences },
  ];
  return card(
    "Since the plan before",
    h(
      "p.quiet",
      "Against ",
      h("a", { href: `/groups?plan=${changes.since}` }, `the plan as of ${day(changes.since_as_of)}`),
      ".",
    ),
    settings.length > 0 && bullets(settings),
    groups.length
      ? table(columns, groups.slice(0, MOST_GROUPS))
      : empty("No group's advice, costs or failures have changed."),
    groups.length > MOST_GROUPS && h("p.quiet", `And ${figure(groups.length - MOST_GROUPS)} more groups.`),
    risers.length > 0 && h("p", "New in the top ten: ", risers),
  );
}
