import { ApiError, get, post } from "../api.js";
import { button, fill, h } from "../dom.js";

/** Shows a run's progress in `place` until it ends. Gives the run if it succeeded, and throws if not. */
export async function follow(place, label, starting) {
  const bar = h("progress", { "aria-label": label });
  const line = h("div.row", { role: "status" }, label, bar);
  fill(place, line);
  let run = await starting;
  // A run that has just ended cannot be cancelled, and the loop below reports how it ended.
  line.append(button("Cancel", () => post(`/runs/${run.id}/cancel`).catch(() => null)));
  while (run.status === "queued" || run.status === "running") {
    if (run.progress) bar.value = run.progress;
    run = await get(`/runs/${run.id}`, {}, { Prefer: "wait=1" });
  }
  fill(place);
  if (run.status === "succeeded") return run;
  throw new ApiError(run.error?.message ?? "Cancelled. Nothing was stored.", 422, run.error ?? {});
}
