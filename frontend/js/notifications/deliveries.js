// The log of webhooks and e-mails, and waiting for one of them.
import { get, post } from "../api.js";
import { attempt, button, card, fill, h, notice, tag } from "../dom.js";
import { counted, moment } from "../format.js";
import { list } from "../list/list.js";
import { EVENTS } from "./fields.js";

const TYPES = { ...EVENTS, digest: "Weekly digest", confirmation: "Code", test: "Test" };
const STATUSES = {
  waiting: ["caution", "Waiting"],
  sending: ["info", "Sending"],
  delivered: ["good", "Delivered"],
  failed: ["bad", "Failed"],
};
const [LOOKS, MILLISECONDS_BETWEEN] = [80, 500];

/**
 * Says how a delivery's first attempt went, by the tools of `managed`. It throws if that failed.
 * @param {Api<"DeliveryView">} queued
 */
export async function follow(queued, { show, done }) {
  show(notice("info", "Sending…"));
  for (let look = 0; look < LOOKS; look++) {
    await new Promise((resolve) => setTimeout(resolve, MILLISECONDS_BETWEEN));
    const [delivery] = (await get("/deliveries", { only: [String(queued.id)] })).items;
    if (delivery?.status === "delivered") return done(`Delivered: ${delivery.outcome}.`);
    if (!delivery || delivery.status === "sending" || !delivery.attempts) continue;
    await done();
    throw new Error(
      `Not delivered${delivery.next_attempt_at ? ", and it will be tried again" : ""}. ${delivery.outcome}`,
    );
  }
  await done("It is queued behind other messages.");
}

/** @param {Api<"DeliveryView">} delivery */
function progress({ attempts, status, next_attempt_at: next, outcome }) {
  const tries = [attempts > 1 && counted(attempts, "attempt"), status === "waiting" && `next at ${moment(next)}`];
  return [tag(...STATUSES[status]), " ", tries.filter(Boolean).join(", "), outcome && h("small", outcome)];
}

export async function deliveriesCard() {
  const place = h("div.stack");
  const act = (text, action) => button(text, () => attempt(place, action), "plain");
  const show = (content) => fill(place, content);
  async function done(message) {
    await rows.refresh();
    show(message && notice("good", message));
  }
  async function showContent({ id }) {
    const { message_id, payload } = await get(`/deliveries/${id}`);
    const text = h("textarea", { readonly: true, rows: 14, "aria-label": "Content" }, JSON.stringify(payload, null, 2));
    show([h("p", "Message ", h("code", message_id)), text]);
    text.focus();
  }
  const actions = (delivery) =>
    h(
      "div.row",
      act("Content", () => showContent(delivery)),
      act("Resend", async () => follow(await post(`/deliveries/${delivery.id}/resend`), { show, done })),
    );
  const rows = await list({
    name: "deliveries",
    noun: "deliveries",
    path: "/deliveries",
    dated: true,
    sort: "-created_at",
    filters: [
      { name: "status", label: "Status", options: Object.entries(STATUSES).map(([key, [, text]]) => [key, text]) },
    ],
    columns: [
      { title: "When", sort: "-created_at", cell: (each) => h("span.whole", moment(each.created_at)) },
      { title: "To", sort: "address", cell: (each) => each.address },
      { title: "About", sort: "type", cell: (each) => TYPES[each.type] },
      { title: "Status", sort: "status", cell: progress },
      { title: "Actions", cell: actions },
    ],
    pageSize: 20,
    none: "Nothing has been sent.",
    extras: button("Refresh", () => rows.refresh(), "plain"),
  });
  const remark = h("p.quiet", "A message that fails is tried again for about a day. The log keeps the last 30 days.");
  return { element: card("Deliveries", remark, rows.element, place), refresh: rows.refresh };
}
