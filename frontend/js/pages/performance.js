import { get, scope } from "../api.js";
import { attempt, field, fill, h, heading, notice, select } from "../dom.js";
import { counted } from "../format.js";
import { list } from "../list/list.js";
import { chart } from "../parts/chart.js";
import { codingOffer } from "../parts/coding-offer.js";
import { assetLink } from "../parts/plan.js";
import { sections } from "../parts/sections.js";
import { badActorsCard, forecastCard, growthCard, kpiColumns, monthCharts, toKnow } from "../performance/cards.js";
import { daysOf, monthOf, periodName } from "../performance/measures.js";
import { patternsCard } from "../performance/patterns.js";
import { askedPeriod, periodForm } from "../performance/period.js";
import { tiles } from "../performance/tiles.js";

const DIMENSIONS = {
  asset: "Asset",
  class: "Class",
  location: "Location",
  site: "Site",
  parent: "Parent",
  component: "Component",
  mode: "Failure mode",
  month: "Month",
};
const PARETO = "The ten largest. Their shares of the whole are cumulative.";
const JACK_KNIFE =
  "Above the dashed line, repairs take longer than the MTTR of all: acute. To the right of the dotted one, failures " +
  "are more than the mean: chronic. The top right comes first.";

/** @param {Api<"Review">} review */
async function breakdownBy(by, review) {
  const period = daysOf(review);
  const within = ({ from, to }) => ({ from: [from, period.from].sort()[1], to: [to, period.to].sort()[0] });
  const amongOf = (item) => (by === "month" ? within(monthOf(item.name)) : { ...period, by, name: item.name });
  const name = (item) => {
    if (item.name == null) return h("span.quiet", `No ${DIMENSIONS[by].toLowerCase()}`);
    if (by === "asset") return h("a", { href: assetLink(item.name) }, item.name);
    if (by === "month") return periodName(monthOf(item.name));
    const narrowed = `?${new URLSearchParams({ ...period, by: "location", branch: item.name })}`;
    return ["location", "parent"].includes(by) && item.name !== scope.branch
      ? h("a", { href: narrowed }, item.name)
      : item.name;
  };
  const [rows, { charts }] = await Promise.all([
    list({
      name: by,
      noun: "rows",
      path: "/kpis",
      fixed: { ...period, by },
      sort: by === "month" ? "-name" : "-failures",
      pageSize: 15,
      columns: [{ title: DIMENSIONS[by], sort: "name", cell: name }, ...kpiColumns(review, amongOf)],
      exported: {},
    }),
    by === "month" ? { charts: [] } : get("/kpis/charts", { ...period, by }),
  ]);
  const captioned = (figure) => chart(figure, figure.data[0].type === "bar" ? PARETO : JACK_KNIFE, "middling");
  return [h("section.card", rows.element), h("div.columns.wide", charts.map(captioned))];
}

/** @param {Api<"Review">} review */
async function breakdown(review, query) {
  const place = h("div.stack.roomy");
  const show = (by) =>
    attempt(place, async () => {
      const content = await breakdownBy(by, review);
      if (by === choice.value) fill(place, content);
    });
  const onchange = () => {
    const address = new URLSearchParams(location.search);
    address.set("by", choice.value);
    history.replaceState(null, "", `?${address}`);
    show(choice.value);
  };
  const usual = async () =>
    (await get("/kpis", { ...daysOf(review), by: "class", limit: 1 })).total > 2 ? "class" : "asset";
  const choice = select({ onchange }, Object.entries(DIMENSIONS), query.get("by") ?? (await usual()));
  await show(choice.value);
  return [h("div.fields.four", field("By", choice)), place];
}

/** @param {Context} context */
export async function render({ me, query }) {
  const review = await get("/kpis/review", askedPeriod(query));
  if (!review.has_orders) {
    const upload = me.has("planner") && [" ", h("a", { href: "/upload" }, "Upload some"), "."];
    return [heading("How are we doing?"), notice("info", "There are no work orders yet.", upload)];
  }
  const forecast = h("div.stack");
  attempt(forecast, async () => fill(forecast, await forecastCard(review)));
  const pack = h("a.button", { href: `/pack?${new URLSearchParams(daysOf(review))}` }, "Make the pack");
  const remark = `${scope.branch ?? "The whole plant"}: ${counted(review.overall.assets, "asset")} in service.`;
  const gaps = toKnow(review);
  const months = monthCharts(review);
  return [
    h("div.row.spread", heading(`Performance, ${periodName(review)}`, remark), pack),
    periodForm(review),
    gaps.above,
    tiles(review),
    gaps.below,
    await codingOffer(),
    sections({
      Breakdown: await breakdown(review, query),
      Outliers: [badActorsCard(review)],
      Patterns: patternsCard(review, me),
      Trends: [months.length > 0 && h("div.columns.wide", months), growthCard(review), forecast],
    }),
  ];
}
