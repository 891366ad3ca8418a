import { h, heading, terms } from "../dom.js";
import { moment, sentenceCase } from "../format.js";
import { list } from "../list/list.js";

const MEANS = { token: "token", command: "command line", server: "server", stranger: "not signed in" };
const NAMING = ["name", "file", "reference", "alias", "asset", "class", "component", "verdict", "role"];
const PARTS = { given: "Sent", before: "Before", id: "Number" };
const VERBS = { upsert: "send a batch of", start: "ask for" };

/** Actions are named like `add_event`. */
const inWords = (action) => sentenceCase(action.replace(/^[a-z]+/, (verb) => VERBS[verb] ?? verb));

/** What the change was about, by the names in what was there before and in what was sent. */
function subjectOf(details) {
  const known = { ...details.given, ...details.before };
  const names = NAMING.map((name) => known[name]).filter((value) => typeof value === "string");
  return names.join(" · ");
}

function written(value) {
  if (Array.isArray(value)) return value.map(written).join("; ");
  if (value?.constructor !== Object) return String(value ?? "none");
  return Object.entries(value)
    .map(([name, each]) => `${name.replaceAll("_", " ")}: ${written(each)}`)
    .join(", ");
}

/** @param {Api<"AuditView">} entry */
function details({ path, address, request_id, details }) {
  const given = Object.entries(details).map(([name, value]) => [PARTS[name] ?? sentenceCase(name), written(value)]);
  const facts = [
    ...given,
    address && ["From", address],
    request_id && ["Request", request_id],
    path && ["Route", path],
  ];
  return h("details.minor", h("summary", "Details"), terms("facts", facts));
}

export async function render() {
  const entries = await list({
    noun: "entries",
    path: "/audit",
    placeholder: "Who, what or which",
    dated: true,
    filters: [{ name: "actor", describe: (actor) => `By ${actor}` }],
    sort: "-at",
    exported: {},
    select: { keyOf: (entry) => entry.id, label: (entry) => `Select entry ${entry.id}` },
    columns: [
      { title: "When", sort: "-at", cell: (entry) => h("span.whole", moment(entry.at)) },
      {
        title: "Who",
        sort: "actor",
        cell: ({ actor, means }) => [actor, MEANS[means] && h("span.quiet", ` (${MEANS[means]})`)],
      },
      { title: "What", sort: "action", cell: (entry) => inWords(entry.action) },
      { title: "Which", cell: (entry) => subjectOf(entry.details) },
      { title: "Address", extra: true, cell: (entry) => entry.address },
      { title: "More", cell: details },
    ],
  });
  return [
    heading(
      "Audit log",
      "Every change and sign-in. Nothing here can be edited, and only the retention in Settings deletes entries.",
    ),
    h("section.card", entries.element),
  ];
}
