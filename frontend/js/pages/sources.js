import { get, post } from "../api.js";
import { card, h, heading, notice, tag } from "../dom.js";
import { moment, sentenceCase } from "../format.js";
import { list } from "../list/list.js";
import { sourceDetail } from "../sources/detail.js";
import { sourceForm } from "../sources/form.js";
import { troublesOf } from "../sources/troubles.js";

/** @param {Api<"SourceView">} source */
function standing(source) {
  if (source.running) return tag("info", "Pulling");
  if (source.settings.is_paused) return tag("", "Paused");
  if (source.failures) return [tag("bad", "Failing"), h("small", source.error)];
  if (source.troubles.length) return [tag("caution", "Needs a look"), h("small", troublesOf(source))];
  return source.pulled_at ? tag("good", "Working") : tag("", "Not pulled yet");
}

/** @param {Api<"SourceKinds">} offered */
function allowed({ hosts, folders }) {
  if (hosts.length || folders.length)
    return h("p.quiet", `The server allows these to be read: ${[...hosts, ...folders].join(", ")}.`);
  return notice(
    "info",
    "No host or folder may be read yet. Whoever runs the server lists them in WEARWISE_OUTBOUND_HOSTS and " +
      "WEARWISE_SOURCE_FOLDERS.",
  );
}

/** @param {Context} context */
export async function render({ query }) {
  const offered = await get("/sources/kinds");
  if (query.has("id")) {
    const id = Number(query.get("id"));
    const startsWithTest = query.has("test");
    if (startsWithTest) history.replaceState(null, "", `/sources?id=${id}`);
    return sourceDetail(id, offered, { startsWithTest });
  }
  const titleOf = (name) => offered.kinds.find((kind) => kind.name === name)?.title ?? name;
  /** @type {Column<Api<"SourceView">>[]} */
  const columns = [
    { title: "Name", sort: "name", cell: ({ id, name }) => h("a", { href: `/sources?id=${id}` }, name) },
    { title: "Brings", cell: ({ settings }) => [sentenceCase(settings.records), h("small", titleOf(settings.kind))] },
    { title: "State", cell: standing },
    { title: "Last brought anything", sort: "-received_at", cell: ({ received_at: at }) => at && moment(at) },
    { title: "Next pull", minor: true, cell: ({ next_at: at }) => at && moment(at) },
  ];
  const [sources, mappings] = await Promise.all([
    list({ noun: "sources", path: "/sources", columns, none: "None yet." }),
    get("/mappings", { limit: 1000 }),
  ]);
  const create = async (settings) => location.assign(`/sources?id=${(await post("/sources", settings)).id}&test`);
  return [
    heading("Sources", "Records that are fetched from your CMMS on a schedule, and taken in as a file is."),
    h("section.card", sources.element),
    card("A new source", allowed(offered), sourceForm(offered, mappings.items, null, create)),
  ];
}
