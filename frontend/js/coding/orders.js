// The coded orders, any of which can be corrected, and the reviews, any of which can be undone.
import { post, remove } from "../api.js";
import { attempt, button, card, fill, form, h } from "../dom.js";
import { componentName, counted, dayOf, figure, moment, money, percent } from "../format.js";
import { list } from "../list/list.js";
import { EVENTS } from "../parts/kinds.js";
import { assetLink } from "../parts/plan.js";
import { codeFields, FIELDS, inWords, SOURCES, suggestions, withoutBlanks } from "./fields.js";

/** @param {Api<"OrderToReview">} order */
function inAPlan({ planned_component: component, planned_position: position, planned_type: type }) {
  return [
    component ? componentName({ component, component_position: position }) : "Rest of the asset",
    h("small", EVENTS[type]),
  ];
}

/** @type {Column<Api<"OrderToReview">>[]} */
const COLUMNS = [
  { title: "Order", extra: true, cell: (order) => order.reference },
  {
    title: "Asset",
    sort: "asset",
    minor: true,
    cell: (order) => h("a", { href: assetLink(order.asset) }, order.asset),
  },
  { title: "Date", sort: "-date", minor: true, kind: "whole", cell: (order) => dayOf(order.date) },
  { title: "Text", cell: (order) => order.description },
  { title: "Cost", sort: "-cost", number: true, cell: (order) => money(order.cost, { exact: true }) },
  { title: "Coded as", sort: "component", cell: inWords },
  {
    title: "By",
    kind: "whole",
    sort: "confidence",
    minor: true,
    cell: (order) => [
      SOURCES[order.source],
      order.source === "model" && order.confidence > 0 && h("small", `${percent(order.confidence)} sure`),
    ],
  },
  { title: "In a plan", minor: true, cell: inAPlan },
];

/** One order's fields are all reviewed. Of several, only those that are filled in. */
function correction(ticked, onSaved) {
  const isOne = ticked.length === 1;
  const fields = codeFields(isOne ? ticked[0] : {}, isOne ? "None" : "Leave as it is");
  return form(fields.element, `Code ${counted(ticked.length, "order")}`, async (_, outcome) => {
    const labels = isOne ? fields.read() : withoutBlanks(fields.read());
    if (!FIELDS.some((name) => name in labels)) throw new Error("Fill in at least one field.");
    await post("/coding/reviews", { events: ticked.map((order) => order.id), ...labels });
    await onSaved(outcome);
  });
}

/** @param {Coding} coding */
export async function ordersView(coding) {
  const editor = h("div.stack.recorder");
  async function onSaved(outcome) {
    await coding.update(outcome);
    orders.unselect();
    await orders.refresh();
  }
  const orders = await list({
    noun: "orders",
    path: "/coding/orders",
    columns: COLUMNS,
    sort: "-cost",
    dated: true,
    pageSize: 25,
    filters: [
      { name: "source", label: "Coded by", options: Object.entries(SOURCES) },
      { name: "component", describe: (name) => `Coded as ${name}` },
      { name: "planned_component", describe: (name) => `Counts under ${name}` },
      { name: "mode", describe: (name) => `Failure mode: ${name}` },
    ],
    exported: {},
    select: coding.me.has("planner") && {
      keyOf: (order) => order.id,
      label: (order) => `Select ${order.description}`,
      onSelect: (ticked) => fill(editor, ticked.length > 0 && correction(ticked, onSaved)),
    },
  });
  const remark = [
    "The export has each order's number, for the CMMS.",
    coding.me.has("planner") && " Tick orders to correct them.",
  ];
  return card("Coded orders", h("p.quiet", remark), orders.element, editor, suggestions(coding.summary));
}

/** @param {Coding} coding */
export async function reviewsView(coding) {
  const outcome = h("div.stack");
  const undo = (review) =>
    attempt(outcome, async () => {
      await remove(`/coding/reviews/${review.id}`);
      await reviews.refresh();
      await coding.update(outcome);
    });
  const reviews = await list({
    noun: "reviews",
    path: "/coding/reviews",
    none: "Nothing has been reviewed.",
    columns: [
      { title: "Text", sort: "text", cell: (review) => review.text },
      { title: "Coded as", cell: (review) => inWords(review.labels) },
      { title: "Orders", sort: "-orders", number: true, cell: (review) => figure(review.orders) },
      { title: "By", sort: "reviewed_by", minor: true, cell: (review) => review.reviewed_by },
      { title: "When", sort: "-reviewed_at", minor: true, cell: (review) => moment(review.reviewed_at) },
      coding.me.has("planner") && { title: "Undo", cell: (review) => button("Undo", () => undo(review), "plain") },
    ],
  });
  return card("Past reviews", outcome, reviews.element);
}
