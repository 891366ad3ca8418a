import { get } from "../api.js";
import { h, notice } from "../dom.js";
import { counted, moment } from "../format.js";

const WORDS = {
  failing: ({ failures }) => `Its last ${failures} pulls failed.`,
  quiet: ({ received_at: at }) => (at ? `It has brought nothing new since ${moment(at)}.` : "It has brought nothing."),
  rejected_rows: ({ rejected }) => `${counted(rejected, "row")} of it could not be read.`,
};

export const troublesOf = (source) => source.troubles.map((trouble) => WORDS[trouble](source)).join(" ");

/**
 * A notice for each source that needs attention.
 * @param {Me} me
 */
export async function sourceNotices(me) {
  const { items } = await get("/sources/notices");
  return items.map((source) =>
    notice(
      source.troubles.includes("failing") ? "bad" : "caution",
      `Records may be missing from the source “${source.name}”. ${troublesOf(source)} `,
      me.has("admin") ? h("a", { href: "/sources" }, "See the sources") : "An admin can look into it.",
    ),
  );
}
