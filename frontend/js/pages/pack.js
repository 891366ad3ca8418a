import { address, get, scope } from "../api.js";
import { bullets, button, card, empty, h, heading, notice, table } from "../dom.js";
import { counted, figure, groupName, moment, positionName } from "../format.js";
import { outcomeOf, verdictTag } from "../parts/decision.js";
import { dueCard } from "../parts/due-work.js";
import { assetLink, latestRun } from "../parts/plan.js";
import { badActorsCard, forecastCard, kpiColumns, monthCharts, toKnow } from "../performance/cards.js";
import { daysOf, ordersLink, periodName, written } from "../performance/measures.js";
import { askedPeriod, monthButtons } from "../performance/period.js";
import { tiles } from "../performance/tiles.js";

const [WORST, DECISIONS, DAYS_AHEAD] = [10, 20, 30];

/** @param {Api<"Review">} review */
function whatChanged({ measures, overall, before, last_year: lastYear, trends }) {
  const against = (earlier) =>
    Object.keys(earlier?.changes ?? {}).map((name) => {
      const [now, then] = [overall, earlier.figures].map((figures) => written(measures[name], figures[name]));
      return `${measures[name].title}: ${now}, against ${then} in ${periodName(earlier)}.`;
    });
  const trending = Object.entries(trends).map(
    ([name, direction]) => `${measures[name].title}: ${direction === "up" ? "rising" : "falling"} over 12 months.`,
  );
  const lines = [...against(before), ...against(lastYear), ...trending];
  const none = before
    ? "No figure has moved by more than chance."
    : "The records have no earlier period to compare with.";
  return card("What changed", lines.length ? bullets(lines) : h("p", none));
}

/** @param {Api<"Review">} review */
async function worstTen(review) {
  const [period, measure] = [daysOf(review), review.overall.cost ? "cost" : "failures"];
  const { items } = await get("/kpis", { ...period, by: "asset", sort: `-${measure}`, limit: WORST });
  const columns = [
    { title: "Asset", cell: (item) => h("a", { href: assetLink(item.name) }, item.name) },
    ...kpiColumns(review, (item) => ({ ...period, by: "asset", name: item.name })).filter((column) => !column.extra),
  ];
  const worst = items.filter((item) => item.orders);
  return card(`The worst ten, by ${measure}`, worst.length ? table(columns, worst) : empty("No work was done."));
}

async function decisionsMade(period) {
  const { items, total } = await get("/decisions", { ...period, limit: DECISIONS });
  const columns = [
    { title: "On", cell: (each) => (each.asset ? positionName(each) : groupName(each)) },
    {
      title: "Decision",
      cell: (each) => [verdictTag(each), " ", outcomeOf(each), each.note && h("small.note", each.note)],
    },
    { title: "By", cell: (each) => [each.decided_by, h("small.whole", moment(each.decided_at))] },
  ];
  const more =
    total > items.length && h("small", `And ${figure(total - items.length)} more, which the workbook lists.`);
  return card("Decisions made", total ? table(columns, items) : empty("None in this period."), more);
}

/** @param {Api<"Review">} review */
function backlogLine({ overall: { backlog, overdue }, from, to }) {
  if (!backlog) return null;
  const [open, late] = [
    ordersLink("backlog", { from, to }, counted(backlog, "order")),
    ordersLink("overdue", { from, to }, figure(overdue)),
  ];
  return h("p", "Open at the period's end: ", open, ", of which ", late, " past the due date.");
}

/** @param {Context} context */
export async function render({ query }) {
  const review = await get("/kpis/review", askedPeriod(query));
  if (!review.has_orders) return [heading("Monthly pack"), notice("info", "There are no work orders yet.")];
  document.documentElement.classList.add("paper");
  const period = daysOf(review);
  const [worst, decisions, forecast, ahead] = await Promise.all([
    worstTen(review),
    decisionsMade(period),
    forecastCard(review),
    latestRun("plan").then((plan) => (plan ? dueCard(DAYS_AHEAD) : card("Work ahead", empty("There is no plan yet.")))),
  ]);
  ahead.append(backlogLine(review) ?? "");
  const gaps = toKnow(review);
  const title = `Maintenance review, ${periodName(review)}`;
  document.title = title;
  const workbook = h("a.button", { href: address("/kpis/pack", period) }, "Download the workbook");
  return [
    heading(title, `${scope.branch ?? "The whole plant"}: ${counted(review.overall.assets, "asset")} in service.`),
    h(
      "div.row.spread.unprinted",
      h("div.row", monthButtons(review)),
      h(
        "div.row",
        workbook,
        button("Print", () => print(), "primary"),
      ),
    ),
    gaps.above,
    whatChanged(review),
    tiles(review),
    monthCharts(review),
    worst,
    badActorsCard(review),
    forecast,
    decisions,
    ahead,
    gaps.below,
  ];
}
