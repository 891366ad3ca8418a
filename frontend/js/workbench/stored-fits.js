// Filling a lifetime or a wear process from what has been fitted already.
import { get, post } from "../api.js";
import { attempt, bullets, fill, h, notice, select } from "../dom.js";
import { counted, groupName } from "../format.js";
import { loadPlan } from "../parts/plan.js";
import { follow } from "../parts/run.js";

const IN_DAYS = "This fit is in days, so give every other time and rate in days too.";

function fromPlan(plan) {
  return (plan?.groups ?? []).flatMap((group) =>
    [
      [group.life_fit, ""],
      [group.repair_fit, ", between repairs"],
      [group.repair_effect && { ...group.repair_fit, ...group.repair_effect }, ", from new, with repairs that restore"],
    ]
      .filter(([fit]) => fit)
      .map(([fit, kind]) => ({
        label: `${groupName(group)}${kind} (${counted(fit.failures, "failure")})`,
        load: async () => ({ value: fit.lifetime, notes: [IN_DAYS, ...(group.rough ? group.notes : [])] }),
      })),
  );
}

function restorations(plan, analyses) {
  const notes = ["This is what its repairs do. An overhaul may do more."];
  const planned = (plan?.groups ?? [])
    .filter((group) => group.repair_effect)
    .map((group) => ({
      label: groupName(group),
      load: async () => ({ value: group.repair_effect.restoration, notes }),
    }));
  const saved = analyses
    .filter((analysis) => analysis.method === "fit-imperfect-repair")
    .map((analysis) => ({
      label: `Saved: ${analysis.name}`,
      load: async () => {
        const { result } = await get(`/runs/${analysis.run_id}`);
        if (!result.restoration) throw new Error("That fit did not recommend a model of virtual age.");
        return { value: result.restoration, notes: [...notes, ...result.warnings] };
      },
    }));
  return [...planned, ...saved];
}

function fromReadings(everySeries) {
  return everySeries.map(({ readings, ...series }) => ({
    label: `${groupName(series)}: ${series.measure ?? "readings"} (${counted(readings, "reading")})`,
    load: async (place) => {
      const { result } = await follow(place, "Fitting the readings", post("/wear-fits", series));
      return {
        value: result.degradation,
        notes: [IN_DAYS, "Give the failure level as wear since new.", ...result.warnings],
      };
    },
  }));
}

function fromAnalyses(analyses, model) {
  return analyses
    .filter((analysis) => analysis.model === model)
    .map((analysis) => ({
      label: `Saved: ${analysis.name}`,
      load: async () => {
        const { result } = await get(`/runs/${analysis.run_id}`);
        if (result[model].process === "random-slope")
          throw new Error("Random slopes give a lifetime, once they have a failure level.");
        return { value: result[model], notes: ["This fit is in the units of its own records.", ...result.warnings] };
      },
    }));
}

/** Gives `storedFits(tag, use)` for an editor's context. */
export async function loadStoredFits() {
  const all = { limit: 10000 };
  const [plan, series, analyses] = await Promise.all([
    loadPlan(new URLSearchParams()),
    get("/wear-series", all),
    get("/analyses", all),
  ]);
  const sourcesByTag = {
    family: [...fromPlan(plan), ...fromAnalyses(analyses.items, "lifetime")],
    model: restorations(plan, analyses.items),
    process: [...fromReadings(series.items), ...fromAnalyses(analyses.items, "degradation")],
  };
  return (tag, use) => {
    const sources = sourcesByTag[tag];
    if (!sources?.length) return null;
    const outcome = h("div.stack");
    const onchange = ({ target }) =>
      attempt(outcome, async () => {
        if (!target.value) return;
        const { value, notes } = await sources[target.value].load(outcome);
        use(value);
        fill(outcome, notice("info", bullets(notes)));
      });
    const options = [["", "Fill from a stored fit…"], ...sources.map((source, index) => [String(index), source.label])];
    return [h("div.row", select({ onchange, "aria-label": "Fill from a stored fit" }, options)), outcome];
  };
}
