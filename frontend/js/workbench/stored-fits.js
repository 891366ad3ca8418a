// Filling a lifetime or a wear process from what has been fitted already.
import { get, post } from "../api.js";
import { attempt, bullets, fill, h, notice, select } from "../dom.js";
import { counted, groupName } from "../format.js";
import { loadPlan } from "../parts/plan.js";
import { follow } from "../parts/run.js";

const IN_DAYS = "This fit is in days, so give every other time and rate in days too.";

const fitOf = (group, label, value, ...notes) => ({
  label: `${groupName(group)}${label}`,
  load: async () => ({ value, notes: [IN_DAYS, ...notes, ...(group.rough ? group.notes : [])] }),
});

/**
 * The lifetime that each group is ranked with, and then the maximum-likelihood fits of its kinds of failure.
 * @param {Plan} plan
 */
function fromPlan(plan) {
  return (plan?.groups ?? []).flatMap((group) => {
    const { typical_lifetime: typical, life_fit: lives, repair_fit: repairs } = group;
    const ranked = typical ? [fitOf(group, ", as ranked", typical.lifetime, typical.basis)] : [];
    // Where inspections have forestalled failures, a fit of the failures alone would flatter the group.
    if (group.inspection) return ranked;
    const fitted = Object.entries({ "best fit": lives, "best fit between repairs": repairs }).filter(([, fit]) => fit);
    const rest = fitted.map(([kind, fit]) =>
      fitOf(group, `, ${kind} (${counted(fit.failures, "failure")})`, fit.lifetime),
    );
    return [...ranked, ...rest];
  });
}

/** @param {Plan} plan */
function fromInspections(plan) {
  const parts = { time_to_defect: "time to a defect", delay: "from a defect to its failure" };
  return (plan?.groups ?? []).flatMap((group) =>
    Object.entries(group.inspection ? parts : {}).map(([part, words]) => ({
      label: `${groupName(group)}, ${words} (${counted(group.inspection.inspections, "inspection")})`,
      load: async () => ({ value: group.inspection[part], notes: [IN_DAYS, ...(group.rough ? group.notes : [])] }),
    })),
  );
}

/** @param {Plan} plan */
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

export const seriesLabel = (series) =>
  `${groupName(series)}: ${series.measure ?? "readings"} (${counted(series.readings, "reading")})`;

function fromReadings(everySeries) {
  return everySeries.map(({ readings, ...series }) => ({
    label: seriesLabel({ readings, ...series }),
    load: async (place) => {
      const { result } = await follow(place, "Fitting the readings", post("/wear-fits", series));
      return {
        value: result.degradation,
        notes: [IN_DAYS, "Give the failure level as a reading, in the same units.", ...result.warnings],
      };
    },
  }));
}

const IN_OWN_UNITS = "This fit is in the units of its own records.";

function fromAnalyses(analyses, model) {
  return analyses
    .filter((analysis) => analysis.model === model || (model === "degradation" && analysis.method === "fit-wear-model"))
    .map((analysis) => ({
      label: `Saved: ${analysis.name}`,
      load: async (_, suits) => {
        const { result } = await get(`/runs/${analysis.run_id}`);
        const other = !suits(result[model]) && result.comparison?.find((each) => each[model] && suits(each[model]));
        const passedOver = other ? [`This method cannot take the best model, so here is ${other.name}.`] : [];
        return { value: (other || result)[model], notes: [IN_OWN_UNITS, ...passedOver, ...result.warnings] };
      },
    }));
}

/** Gives `storedFits(tag, use, variants)` for an editor's context. */
export async function loadStoredFits() {
  const all = { limit: 10000 };
  const [plan, series, analyses] = await Promise.all([
    loadPlan(new URLSearchParams()),
    get("/wear-series", all),
    get("/analyses", all),
  ]);
  const sourcesByTag = {
    family: [...fromPlan(plan), ...fromInspections(plan), ...fromAnalyses(analyses.items, "lifetime")],
    model: restorations(plan, analyses.items),
    process: [...fromReadings(series.items), ...fromAnalyses(analyses.items, "degradation")],
  };
  return (tag, use, variants) => {
    // A field that the form lacks would be dropped unseen, and with it part of the model.
    const suits = (value) =>
      Object.entries(value).every(([name, each]) => each == null || variants.get(value[tag])?.properties[name]);
    const sources = sourcesByTag[tag];
    if (!sources?.length) return null;
    const outcome = h("div.stack");
    const onchange = ({ target }) =>
      attempt(outcome, async () => {
        if (!target.value) return;
        const { value, notes } = await sources[target.value].load(outcome, suits);
        if (!suits(value)) throw new Error(`That fit is of a kind that this method does not take (${value[tag]}).`);
        use(value);
        const detail = { in_days: notes.includes(IN_DAYS), caveats: notes };
        outcome.dispatchEvent(new CustomEvent("filled", { bubbles: true, detail }));
        fill(outcome, notice("info", bullets(notes)));
      });
    const options = [["", "Fill from a stored fit…"], ...sources.map((source, index) => [String(index), source.label])];
    return [h("div.row", select({ onchange, "aria-label": "Fill from a stored fit" }, options)), outcome];
  };
}
