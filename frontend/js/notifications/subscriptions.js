import { get, post, put } from "../api.js";
import { button, field, form, h, notice, select, tag } from "../dom.js";
import { moment, sentenceCase } from "../format.js";
import { follow } from "./deliveries.js";
import { branchColumn, branchField, branchIn, managed, stateOf, ticks } from "./fields.js";

const EVENTS = { "alarm.raised": "Alarms, at once", digest: "Weekly digest" };
const DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

function subscriptionForm(chosen, first, action, save, cancel = null) {
  const events = ticks("Send", Object.entries(EVENTS), chosen.events);
  const days = DAYS.map((day) => [day, sentenceCase(day)]);
  const fields = h(
    "div.fields",
    first,
    branchField(chosen.branch),
    field(
      "Day of the digest",
      select({ name: "digest_day" }, days, chosen.digest_day),
      `At 06:00, ${chosen.time_zone}.`,
    ),
  );
  const submit = (values) =>
    save({ ...values, branch: branchIn(values), events: events.read(), time_zone: chosen.time_zone });
  return form([fields, events.element], action, submit, cancel);
}

function askForCode({ id, address }, { show, done }) {
  const code = h("input", { name: "code", required: true, maxlength: 100, autocomplete: "one-time-code" });
  const save = async (values) => {
    await post(`/subscriptions/${id}/confirmation`, values);
    await done(`Confirmed ${address}.`);
  };
  show(form(h("div.fields", field("Code", code, `It is in an e-mail to ${address}.`)), "Confirm", save));
}

/** @param {Api<"SubscriptionView">} subscription */
function actions(subscription, tools) {
  const { id, address, events, enabled } = subscription;
  const { act, show, done } = tools;
  const test = async () => follow(await post(`/subscriptions/${id}/test`), tools);
  if (!subscription.is_confirmed)
    return [act("Enter the code", () => askForCode(subscription, tools)), act("Send a new code", test)];
  async function save(choices) {
    await put(`/subscriptions/${id}`, choices);
    await done(`Saved ${address}.`);
  }
  async function sendDigest() {
    await post(`/subscriptions/${id}/digest`);
    await done(`A digest is on its way to ${address}.`);
  }
  const cancel = button("Cancel", () => done());
  return [
    enabled && act("Send a test", test),
    enabled && events.includes("digest") && act("Send a digest now", sendDigest),
    act("Edit", () => show(subscriptionForm(subscription, null, "Save", save, cancel))),
  ];
}

/** @param {Api<"SubscriptionView">} subscription */
const whatIsSent = ({ events, next_digest_at: next }) => [
  events.map((event) => EVENTS[event]).join("; "),
  next && h("small", `Next digest: ${moment(next)}`),
];

/**
 * The caller's own with `mine`, and otherwise everybody's.
 * @param {Api<"NotificationSetup">} setup
 */
export function subscriptionsCard(setup, { mine, onChange = null }) {
  function adding(tools) {
    const usual = { events: Object.keys(EVENTS), time_zone: Intl.DateTimeFormat().resolvedOptions().timeZone };
    const address = h("input", {
      name: "address",
      type: "email",
      required: true,
      autocomplete: mine ? "email" : "off",
    });
    const element = subscriptionForm(usual, field("E-mail address", address), "Subscribe", async (values) => {
      const added = await post("/subscriptions", { ...values, personal: mine });
      element.reset();
      await tools.done(`Subscribed ${added.address}.`);
      if (!added.is_confirmed) askForCode(added, tools);
    });
    const links = ["Messages have no links until ", h("code", "WEARWISE_PUBLIC_URL"), " is set."];
    return [element, !mine && !setup.has_public_url && notice("info", links)];
  }
  const lacking = [
    "No mail server is set up. Whoever runs Wearwise can name one in ",
    h("code", "WEARWISE_SMTP_HOST"),
    ".",
  ];
  return managed({
    title: "E-mail",
    remark: "Alarms as soon as a reading raises one, and each week the due work, alarms, risks and decisions waiting.",
    noun: "subscriptions",
    path: "/subscriptions",
    load: () => get("/subscriptions", { mine, limit: 10000 }),
    columns: [
      {
        title: "Address",
        cell: (each) => [each.address, !mine && each.personal && h("small", `${each.created_by}'s own`)],
      },
      { title: "Sent", cell: whatIsSent },
      branchColumn,
      {
        title: "State",
        cell: (each) => (each.is_confirmed || each.problem ? stateOf(each) : tag("caution", "Not confirmed")),
      },
    ],
    actions,
    adding: (tools) => (setup.can_send_mail ? adding(tools) : notice("info", lacking)),
    ending: ["Unsubscribe", (each) => `Stop these messages to ${each.address}?`],
    onChange,
  });
}
