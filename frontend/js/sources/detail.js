// One source: how it fares, what can be done with it, and its settings.
import { get, getToChange, post, put, remove } from "../api.js";
import { attempt, bullets, button, card, fill, h, heading, notice, terms } from "../dom.js";
import { counted, figure, moment } from "../format.js";
import { showHistory } from "../upload/history.js";
import { sourceForm } from "./form.js";
import { followSource, testAndPreview } from "./preview.js";
import { troublesOf } from "./troubles.js";

const orNot = (at, words) => (at ? moment(at) : words);

function pulled({ imports, added, changed, rejected, not_done: notDone, notes, has_more: hasMore }) {
  const counts = `${counted(added, "record")} added, ${figure(changed)} changed, ${counted(rejected, "row")} rejected.`;
  const backlog = notDone > 0 && ` ${counted(notDone, "open order")} went to the backlog.`;
  return [
    notice("good", imports.length ? counts : "Nothing new.", backlog, hasMore && " A further pull brings the rest."),
    notes.length > 0 && notice("caution", bullets(notes)),
  ];
}

/** @param {Api<"SourceKinds">} offered */
export async function sourceDetail(id, offered, { startsWithTest }) {
  const [title, state, work, settings, history] = Array.from({ length: 5 }, () => h("div.stack"));
  /** @type {Api<"SourceView">} */
  let source = null;
  let unchanged;

  async function refresh({ formToo = false } = {}) {
    const [fresh, version] = await getToChange(`/sources/${id}`);
    source = fresh;
    fill(title, heading(source.name, h("a", { href: "/sources" }, "All sources")));
    fill(state, stateCard());
    await showHistory(history, { source: id });
    if (!formToo) return;
    unchanged = version;
    const { items } = await get("/mappings", { limit: 1000 });
    const remark = h("p.quiet", "With other parameters or another time zone, its rows are read from the beginning.");
    const save = async (chosen) => {
      await change(chosen, "Saved.");
      title.scrollIntoView();
    };
    fill(settings, card("Settings", sourceForm(offered, items, source.settings, save), remark));
  }

  async function change(changes, message) {
    await put(`/sources/${id}`, { ...source.settings, ...changes }, unchanged);
    await refresh({ formToo: true });
    fill(work, notice("good", message));
  }

  const act = (action) => async () => {
    await attempt(work, action);
    await refresh();
  };
  const test = act(() =>
    testAndPreview(work, source, (changes) => change(changes, "The mapping is saved, and the next pull will use it.")),
  );
  const followPull = async (starting) => fill(work, pulled(await followSource(work, "Pulling", id, starting)));
  const pull = act(() => followPull(post(`/sources/${id}/pull`)));
  const pause = act(() => {
    const isPaused = !source.settings.is_paused;
    return change({ is_paused: isPaused }, isPaused ? "Paused." : "Resumed.");
  });
  const reset = act(async () => {
    if (!confirm("Read the source from the beginning? Rows that come again are matched, not doubled.")) return;
    await post(`/sources/${id}/reset`, {});
    fill(work, notice("good", "The next pull starts from the beginning."));
  });
  const retry = act(async () => {
    await post(`/sources/${id}/reset`, { to: source.rejected_from });
    await followPull(post(`/sources/${id}/pull`));
  });
  const dismiss = act(() => remove(`/sources/${id}/rejects`));
  const drop = () =>
    attempt(work, async () => {
      if (!confirm(`Delete the source ${source.name}? Its imports and records stay.`)) return;
      await remove(`/sources/${id}`);
      location.assign("/sources");
    });

  function stateCard() {
    const { troubles, error, rejected, settings: chosen } = source;
    const standing = troublesOf({ ...source, troubles: troubles.filter((trouble) => trouble !== "rejected_rows") });
    const rejects = h(
      "div.row",
      `${counted(rejected, "row")} could not be read. Its imports list them, below. Mend the mapping or the rows first.`,
      button("Fetch them again", retry),
      button("Dismiss", dismiss, "plain"),
    );
    return h(
      "section.card",
      standing && notice("caution", standing),
      error && !work.textContent.includes(error) && notice("bad", error),
      rejected > 0 && notice("caution", rejects),
      terms("facts", [
        ["Last pulled", orNot(source.pulled_at, "Never")],
        ["Last brought anything", orNot(source.received_at, "Never")],
        source.watermark && ["Watermark", moment(source.watermark)],
        ["Next pull", orNot(source.next_at, chosen.is_paused ? "Paused" : "Only when asked")],
      ]),
      h(
        "div.row",
        button("Pull now", pull, "primary"),
        button("Test and preview", test),
        button(chosen.is_paused ? "Resume" : "Pause", pause),
        button("Reset the watermark", reset),
        button("Delete", drop),
      ),
    );
  }

  await refresh({ formToo: true });
  if (source.running) act(() => followPull(get(`/runs/${source.running}`)))();
  else if (startsWithTest) test();
  return [title, state, work, settings, history];
}
