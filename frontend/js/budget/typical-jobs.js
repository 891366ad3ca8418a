// What a typical job costs, so that a slip in a price shows before a plan is made from it.
import { post } from "../api.js";
import { fill, h, table } from "../dom.js";
import { groupName, money, NOTHING } from "../format.js";
import { withUnit } from "../parts/health.js";
import { fold } from "./rows.js";

const FEW = 6;

export function typicalJobTable({ typical_jobs: jobs, size_unit: unit }) {
  const hasSizes = jobs.some((job) => job.size != null);
  const columns = [
    { title: "Group", cell: groupName },
    { title: "Treatment", cell: (job) => job.treatment },
    hasSizes && {
      title: "Median size",
      number: true,
      cell: (job) => (job.size == null ? NOTHING : withUnit(job.size, unit)),
    },
    hasSizes && { title: "Fixed part", number: true, cell: (job) => money(job.fixed_cost) },
    { title: "A typical job costs", number: true, cell: (job) => h("strong", money(job.cost)) },
  ];
  return table(columns, jobs);
}

/** `first` is the preview to begin with. `refresh(terms)` asks again, with the terms that `terms()` reads. */
export function typicalJobs(first) {
  const shown = h("div.stack", { "aria-live": "polite" });
  const element = fold("What a typical job would cost", first?.typical_jobs.length <= FEW, shown);
  let [turn, last] = [0, null];
  const show = (preview) =>
    fill(
      shown,
      preview.typical_jobs.length ? typicalJobTable(preview) : h("p.quiet", "No asset has a model and a cost of work."),
    );
  async function refresh(terms) {
    const own = ++turn;
    try {
      const asked = terms();
      if (JSON.stringify(asked) === last) return;
      const preview = await post("/budget-plans/preview", asked);
      if (own !== turn) return;
      last = JSON.stringify(asked);
      show(preview);
      element.open = true;
    } catch (error) {
      if (own !== turn) return;
      last = null;
      fill(shown, h("p.quiet", `It cannot be told yet. ${error.message}`));
    }
  }
  if (first) show(first);
  return { element, refresh };
}
