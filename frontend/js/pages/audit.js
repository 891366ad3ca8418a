import { empty, h, heading, table, terms } from "../dom.js";
import { moment, sentenceCase } from "../format.js";
import { downloads } from "../parts/downloads.js";
import { paged } from "../parts/paged.js";

const MEANS = { token: "token", command: "command line", server: "server", stranger: "not signed in" };

function details({ path, address, request_id, details }) {
  const given = Object.entries(details).map(([name, value]) => [sentenceCase(name), h("code", JSON.stringify(value))]);
  const facts = [path && ["Path", path], address && ["From", address], request_id && ["Request", request_id], ...given];
  return h("details.minor", h("summary", path?.replace("/api/v1", "") ?? "Details"), terms("facts", facts));
}

const COLUMNS = [
  { title: "When", cell: (entry) => h("span.whole", moment(entry.at)) },
  { title: "Who", cell: ({ actor, means }) => [actor, MEANS[means] && h("span.quiet", ` (${MEANS[means]})`)] },
  { title: "What", cell: (entry) => sentenceCase(entry.action) },
  { title: "Details", cell: details },
];

export async function render({ query }) {
  const filters = { actor: query.get("actor")?.trim() || null };
  const search = h(
    "form.row",
    h("input", { type: "search", name: "actor", value: filters.actor, placeholder: "Name", "aria-label": "Name" }),
    h("button", "Filter"),
  );
  const draw = (entries) => (entries.length ? table(COLUMNS, entries) : empty("There are no entries."));
  return [
    heading("Audit log", "Every change and sign-in, newest first. Nothing here can be edited or deleted."),
    h("section.card", search, await paged("/audit", filters, draw, downloads("Export", "/audit/export", filters))),
  ];
}
