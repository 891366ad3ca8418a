import { get, getToChange, post, put } from "../api.js";
import { button, field, form, h, notice } from "../dom.js";
import { follow } from "./deliveries.js";
import { branchColumn, branchField, branchIn, EVENTS, managed, stateOf, ticks } from "./fields.js";

const requestOf = ({ name, url, events, signing_keys, branch, enabled }) => ({
  name,
  url,
  events,
  signing_keys,
  branch,
  enabled,
});

/** @param {Api<"NotificationSetup">} setup */
function webhookForm(setup, hook, action, save, cancel = null) {
  const events = ticks("Events", Object.entries(EVENTS), hook.events);
  const names = [...new Set([...setup.signing_keys, ...hook.signing_keys])];
  const keys = ticks(
    "Signing keys",
    names.map((name) => [name, name]),
    hook.signing_keys,
  );
  const url = h("input", { name: "url", type: "url", required: true, maxlength: 2000, value: hook.url });
  const fields = h(
    "div.fields",
    field("Name", h("input", { name: "name", required: true, maxlength: 100, value: hook.name, autocomplete: "off" })),
    field("URL", url, `On ${setup.hosts.join(", ")}.`),
    branchField(hook.branch, "Limits alarms, due work and decisions. Blank: the whole plant."),
  );
  const submit = (values) =>
    save(requestOf({ ...hook, ...values, branch: branchIn(values), events: events.read(), signing_keys: keys.read() }));
  return form([fields, events.element, keys.element], action, submit, cancel);
}

/** @param {Api<"NotificationSetup">} setup */
function whatIsLacking({ hosts, signing_keys }) {
  const steps = [
    !hosts.length && h("li", "list the receiver's host in ", h("code", "WEARWISE_OUTBOUND_HOSTS")),
    !signing_keys.length &&
      h("li", "set a signing key, such as ", h("code", 'WEARWISE_SECRET_CMMS_HOOK="whsec_$(openssl rand -base64 32)"')),
  ].filter(Boolean);
  return steps.length > 0 && notice("info", "To add a webhook, whoever runs the server must first:", h("ul", steps));
}

/** @param {Api<"NotificationSetup">} setup */
export function webhooksCard(setup, onChange) {
  async function edit(id, { show, done }) {
    const [hook, unchanged] = await getToChange(`/webhooks/${id}`);
    const save = async (request) => done(`Saved ${(await put(`/webhooks/${id}`, request, unchanged)).name}.`);
    const cancel = button("Cancel", () => done());
    show(webhookForm(setup, hook, "Save", save, cancel));
  }
  async function turn(id, enabled, { done }) {
    const [hook, unchanged] = await getToChange(`/webhooks/${id}`);
    await put(`/webhooks/${id}`, { ...requestOf(hook), enabled }, unchanged);
    await done();
  }
  function adding({ done }) {
    const usual = { events: ["alarm.raised"], signing_keys: setup.signing_keys.length === 1 ? setup.signing_keys : [] };
    const element = webhookForm(setup, usual, "Add webhook", async (request) => {
      const { name } = await post("/webhooks", request);
      element.reset();
      await done(`Added ${name}. It is told of what happens from now on.`);
    });
    return element;
  }
  return managed({
    title: "Webhooks",
    remark: "Signed messages to other systems, by the Standard Webhooks specification.",
    noun: "webhooks",
    path: "/webhooks",
    load: () => get("/webhooks"),
    columns: [
      { title: "Name", cell: (hook) => [h("strong", hook.name), h("small", hook.url)] },
      { title: "Events", cell: (hook) => hook.events.map((event) => EVENTS[event]).join(", ") },
      branchColumn,
      { title: "State", cell: stateOf },
    ],
    actions: ({ id, enabled }, tools) => [
      enabled && tools.act("Send a test", async () => follow(await post(`/webhooks/${id}/test`), tools)),
      tools.act("Edit", () => edit(id, tools)),
      tools.act(enabled ? "Turn off" : "Turn on", () => turn(id, !enabled, tools)),
    ],
    adding: (tools) => whatIsLacking(setup) || adding(tools),
    ending: ["Remove", (hook) => `Remove ${hook.name}, with its log of deliveries?`],
    onChange,
  });
}
