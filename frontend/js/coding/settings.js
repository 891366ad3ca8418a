// Whether plans go by the coding, and for which classes.
import { getToChange, put } from "../api.js";
import { attempt, button, h, tag } from "../dom.js";
import { folded } from "../format.js";
import { loadPlan, replan } from "../parts/plan.js";

/** Stores the settings as `edit` leaves the present ones. */
export async function changeSettings(edit) {
  const [settings, unchanged] = await getToChange("/coding/settings");
  edit(settings);
  await put("/coding/settings", settings, unchanged);
}

function classChooser(names, chosen) {
  const isChosen = (name) => !chosen.length || chosen.some((each) => folded(each) === folded(name));
  const boxes = names.map((name) => h("input", { type: "checkbox", value: name, checked: isChosen(name) }));
  const save = () =>
    attempt(outcome, async () => {
      const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
      if (!ticked.length) throw new Error("Tick at least one class.");
      await changeSettings((settings) => {
        settings.classes = ticked.length === names.length ? [] : ticked;
      });
      location.reload();
    });
  const outcome = h("div.stack");
  const choices = boxes.map((box) => h("label", box, ` ${box.value}`));
  const summary = h("summary", `Classes that are coded: ${chosen.length ? chosen.join(", ") : "all"}`);
  return h("details", summary, h("div.stack", h("div.row", choices), h("div.row", button("Save", save)), outcome));
}

/** @param {Coding} coding */
export async function useInPlans({ me, summary }) {
  const [{ is_on: isOn, classes }] = await getToChange("/coding/settings");
  const outcome = h("div.stack");
  const turn = (on) => () =>
    attempt(outcome, async () => {
      await changeSettings((settings) => {
        settings.is_on = on;
      });
      await replan(outcome, await loadPlan(new URLSearchParams()));
      location.assign("/groups");
    });
  const state = isOn
    ? [tag("good", "On"), "Plans go by this coding. The orders themselves are never changed."]
    : [tag("", "Off"), "Plans do not go by this coding until you turn it on."];
  const actions = isOn
    ? [button("Plan again", turn(true)), button("Turn off, and plan again", turn(false), "plain")]
    : [button("Turn on, and make a plan", turn(true))];
  const mayChange = me.has("planner");
  return h(
    "section.card",
    h("div.row.spread", h("div.row", state), mayChange && h("div.row", actions)),
    mayChange && (summary.classes.length > 1 || classes.length > 0) && classChooser(summary.classes, classes),
    outcome,
  );
}
