// The cost curve, following the costs and the interval as they are changed.
import { attempt, button, empty, field, fill, h, numberInput } from "../dom.js";
import { inDays, inTimeUnit, percent, span, withTimeUnit } from "../format.js";
import { plot } from "../parts/chart.js";
import { yearly } from "./assurance.js";
import { costCurve, curveFigure, mark } from "./curve.js";
import { costFields, rounded, saveAndReplan } from "./editing.js";

const STEPS = 200;

/** @param {GroupDetail} group */
function comparison(group, curve, tried, isAsPlanned) {
  const advised = isAsPlanned && group.advice.method;
  const best = advised ? group.advice.interval_days : curve.best;
  const least = best ? curve.at(best) : curve.never;
  const extra = least && tried ? curve.at(tried) / least - 1 : null;
  const rival = advised ? "the advice" : "the lowest";
  const against =
    Math.abs(extra) < 0.005
      ? `much the same as ${rival}`
      : `${percent(Math.abs(extra))} ${extra > 0 ? "more" : "less"} than ${rival}`;
  const cheapest = best ? `the cheapest interval is about ${span(best)}` : "no interval beats leaving the units in";
  const gain = best && curve.never ? `: ${percent(1 - least / curve.never)} less than running to failure` : "";
  return [
    tried &&
      h(
        "p",
        `At ${span(tried)}: `,
        h("strong", `${yearly(curve.at(tried))} a year`),
        extra != null && `, ${against}`,
        ".",
      ),
    !isAsPlanned && h("p", `At these costs ${cheapest}${least ? `, at ${yearly(least)} a year` : ""}${gain}.`),
    !isAsPlanned && best && h("small", "The advice may differ: it passes over a saving that is small or unsure."),
    group.advice.action === "needs_data" && h("small", "There is too little data to act on this curve."),
  ];
}

/**
 * `onInterval` is told of each interval that is tried, in the unit that is set.
 * @param {GroupDetail} group
 */
export function whatIf(group, editing, onInterval) {
  const { job_rates: rates, advice, belief } = group;
  const fields = costFields(group, Object.keys(rates.jobs));
  const reach = group.curve?.interval.at(-1) ?? 2.5 * belief.median_life_range[1];
  const first = advice.interval_days ?? group.costs.current_interval_days;
  const typed = numberInput({ value: first && rounded(inTimeUnit(first)) });
  const slider = h("input", {
    type: "range",
    min: 1,
    max: STEPS,
    value: first ? (STEPS * first) / reach : STEPS / 2,
    "aria-label": "Slide the interval",
  });
  const [place, said, outcome] = [h("div"), h("div.stack.tight", { role: "status" }), h("div.stack")];
  let drawn;

  function update() {
    const [prices, changes] = [fields.prices(), fields.changes()];
    const tried = Number(typed.value) > 0 ? inDays(Number(typed.value)) : null;
    slider.ariaValueText = span(tried);
    const isUnchanged = !Object.keys(changes).length;
    actions.hidden = isUnchanged;
    if (!Object.values(prices).every((price) => price > 0)) {
      drawn = null;
      fill(said);
      return fill(place, empty("Give each cost, and the curve is drawn at once."));
    }
    const curve = costCurve(rates, prices);
    const isAsPlanned = isUnchanged && Boolean(group.curve);
    const current = fields.currentDays();
    const longest = Math.max(reach, ...[tried, current, curve.best].map((age) => (age > reach ? 1.2 * age : 0)));
    const figure =
      isAsPlanned && longest === reach
        ? group.charts[0]
        : curveFigure(curve, { longest, current, isByMeter: group.use_per_day });
    const own = (typed.value !== typed.defaultValue || !isAsPlanned) && mark("Tried", curve, tried, "observed", "x");
    const shown = { ...figure, data: [...figure.data, own].filter(Boolean) };
    if (drawn) drawn.show(shown);
    else {
      drawn = plot(shown);
      fill(place, drawn.element);
    }
    fill(said, comparison(group, curve, tried, isAsPlanned));
  }

  function oninput({ target }) {
    if (target === slider) typed.value = Number(inTimeUnit((reach * slider.value) / STEPS).toPrecision(3));
    if (target === typed) slider.value = (STEPS * inDays(Number(typed.value))) / reach;
    if (target === slider || target === typed) onInterval(typed.value);
    update();
  }

  const reset = () => {
    controls.reset();
    update();
  };
  const save = () => attempt(outcome, () => saveAndReplan(editing, fields.changes(), outcome));
  const actions = h("div.row", editing && button("Save the costs", save, "primary"), button("Reset", reset));
  const controls = h(
    "form.stack.tight",
    { oninput, onsubmit: (event) => event.preventDefault() },
    h("div.dials", fields.elements, h("div.field", field(withTimeUnit("Try an interval"), typed), slider)),
    said,
    actions,
    outcome,
  );
  update();
  const caption = "Renewing early wastes life; renewing late lets failures through. It is for a typical position.";
  return h("section.card", h("h2", "Cost against interval"), h("p.quiet", caption), h("div.beside", place, controls));
}
