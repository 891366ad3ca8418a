import { get, getToChange, post, tagged } from "../api.js";
import { attempt, bullets, button, card, field, fill, h, notice, select } from "../dom.js";
import { groupName, sentenceCase, units } from "../format.js";
import { downloads } from "../parts/downloads.js";
import { follow } from "../parts/run.js";
import { linesOf, showProblems } from "../problems.js";
import { editor } from "../workbench/editor.js";
import { pastesRead } from "../workbench/paste.js";
import { resultView } from "../workbench/result.js";
import { resolve } from "../workbench/schema.js";
import { loadStoredFits } from "../workbench/stored-fits.js";
import { surveyFiller } from "../workbench/surveys.js";
import { timeUnitOf, unitPicker, usesTime } from "../workbench/units.js";

const EXAMPLE_BUTTONS = 3;

const MOST_CAVEATS = 12;

const fromStore = (name, input, caveats) => ({ name, input, basis: { in_days: true, caveats } });

/** What the address opens: a saved analysis, a run or its sequel, an asset's components, a system, a plan's group, or a blank form. */
async function opening(query) {
  if (query.has("from")) {
    const { result, basis } = await get(`/runs/${encodeURIComponent(query.get("from"))}`);
    const name = query.get("name");
    const own = ["The model is filled in, in the units that it was made in.", ...(basis?.caveats ?? [])];
    const { lifetime, restoration, degradation, feeds, warnings = [] } = result ?? {};
    const input = feeds?.[name] ?? { lifetime, restoration, degradation };
    return { name, input, basis: { ...basis, caveats: [...own, ...warnings] } };
  }
  const [analysis, unchanged] = query.has("analysis")
    ? await getToChange(`/analyses/${Number(query.get("analysis"))}`)
    : [];
  const runId = query.get("run") ?? analysis?.run_id;
  if (runId) {
    const path = `/runs/${encodeURIComponent(runId)}`;
    const [run, input] = await Promise.all([get(path), get(`${path}/input`)]);
    return { analysis, unchanged, run, input, basis: run.basis, name: run.method };
  }
  if (query.has("asset")) {
    const { input, notes } = await get("/dossier/programme", { asset: query.get("asset"), plan: query.get("plan") });
    return fromStore("maintenance-programme", input, [`From the components of ${query.get("asset")}.`, ...notes]);
  }
  if (query.has("system")) {
    const { input, notes } = await get(`/dossier/systems/${Number(query.get("system"))}`, { plan: query.get("plan") });
    return fromStore("system-reliability", input, notes);
  }
  if (!query.has("plan")) return { name: query.get("name") };
  const path = `/plans/${encodeURIComponent(query.get("plan"))}/groups/${Number(query.get("group"))}`;
  const group = await get(path);
  if (query.get("name") === "reorder-point") {
    const policy = query.get("policy") === "approved" ? "approved" : "advised";
    const note = `The plan's forecast for ${groupName(group)}, as ${policy}. Give the lead time in calendar days.`;
    return { name: "reorder-point", input: await get(`${path}/spares`, { policy }), basis: { caveats: [note] } };
  }
  const caveats = [`From the plan for ${groupName(group)}. Times are in days.`, ...(group.rough ? group.notes : [])];
  return fromStore(query.get("name"), group.analysis?.input, caveats);
}

function remember(analysis, run) {
  const kept = analysis?.run_id === run.id;
  history.replaceState(
    null,
    "",
    `?${new URLSearchParams({ ...(analysis && { analysis: analysis.id }), ...(!kept && { run: run.id }) })}`,
  );
}

/** Links to the methods that can go on from a result. It need not be saved first. */
async function sequels(method, run) {
  const isFitted = run.result.lifetime || run.result.degradation;
  const names = new Set([...(isFitted ? method.leads_to : []), ...Object.keys(run.result.feeds ?? {})]);
  const link = async (name) => {
    const { usual_name, title, question } = await get(`/methods/${name}`);
    const href = `/method?${new URLSearchParams({ name, from: run.id })}`;
    return h("a.button", { href, title: question }, usual_name ?? title);
  };
  const links = await Promise.all([...names].map(link));
  return links.length > 0 && h("div.row", h("span.quiet", "Go on with this model:"), links);
}

function saver(state, run) {
  const name = h("input.grow", {
    "aria-label": "Name",
    placeholder: "A name for this analysis",
    maxlength: 100,
    value: state.analysis?.name,
  });
  const outcome = h("div.stack");
  const actions = h("span.row");
  const save = (send) =>
    attempt(outcome, async () => {
      if (!name.value.trim()) throw new Error("Give it a name first.");
      if (state.isOutdated) throw new Error("The form has changed since this was calculated. Calculate first.");
      [state.analysis, state.unchanged] = await send({ name: name.value, run_id: run.id }).catch((error) => {
        const clash =
          "Someone else has changed this analysis since you opened it. Save yours as new, or reload theirs.";
        throw error.status === 412 ? new Error(clash) : error;
      });
      remember(state.analysis, run);
      offer();
      fill(
        outcome,
        notice("good", `Saved as “${state.analysis.name}”. `, h("a", { href: "/workbench" }, "All saved analyses")),
      );
    });
  const offer = () =>
    fill(
      actions,
      state.analysis &&
        button("Save changes", () =>
          save((body) => tagged("PUT", `/analyses/${state.analysis.id}`, body, state.unchanged)),
        ),
      button(state.analysis ? "Save as new" : "Save", () => save((body) => tagged("POST", "/analyses", body))),
    );
  offer();
  return card("Keep this analysis", h("div.row", name, actions), outcome);
}

/** @param {Context} context */
export async function render({ me, query }) {
  const state = await opening(query);
  const planner = me.has("planner");
  const [method, storedFits] = await Promise.all([
    get(`/methods/${encodeURIComponent(state.name)}`),
    planner ? loadStoredFits() : null,
  ]);
  document.title = `${state.analysis?.name ?? method.usual_name ?? method.title} · Wearwise`;
  const [fields, trouble, answer] = [h("div.stack"), h("div.stack"), h("div.stack")];
  const outdated = notice("caution", "The form has changed since this was calculated.");
  const opened = h("div.stack", state.basis?.caveats.length > 0 && notice("info", bullets(state.basis.caveats)));
  // What the form was filled from, by the place where that is said.
  const bases = new Map(state.basis && [[opened, state.basis]]);
  const [unit, hasTimes] = [unitPicker(fields), usesTime(method.input_schema)];
  let current;
  let asked = 0;
  let isTyped = false;

  function edit(input, timeUnit) {
    unit.set(timeUnit);
    current = editor(resolve(method.input_schema), input, { storedFits });
    fill(fields, current.element);
    isTyped = false;
  }

  async function show(run) {
    const [{ charts }, tables] = await Promise.all([get(`/runs/${run.id}/charts`), get(`/runs/${run.id}/tables`)]);
    const links = tables.names.map((name) => downloads(sentenceCase(name), `/runs/${run.id}/tables/${name}`));
    const exports = links.length > 0 && card("Export its tables", h("div.row", links));
    const [lead, ...rest] = resultView(run.result, charts, method.result_schema, timeUnitOf(run.basis));
    fill(
      answer,
      lead,
      rest.slice(0, 2),
      await sequels(method, run),
      rest.slice(2),
      exports,
      planner && saver(state, run),
    );
  }

  function basis() {
    const own = [...bases].filter(([place]) => place.isConnected && place.firstChild).map(([, each]) => each);
    const caveats = [...new Set(own.flatMap((each) => each.caveats))].slice(0, MOST_CAVEATS);
    return { time_unit: (hasTimes && unit.element.value) || null, caveat: caveats.map((text) => text.slice(0, 1000)) };
  }

  async function calculate() {
    const turn = ++asked;
    fill(answer);
    showProblems(fields, []);
    try {
      await pastesRead();
      state.isOutdated = false;
      const run = await follow(trouble, "Calculating", post(`/methods/${method.name}/runs`, current.read(""), basis()));
      if (turn !== asked) return;
      remember(state.analysis, run);
      await show(run);
      if (state.isOutdated) answer.prepend(outdated);
      answer.scrollIntoView({ behavior: "smooth" });
    } catch (error) {
      fill(trouble, notice("bad", bullets(linesOf(error, fields))));
    }
  }

  const onsubmit = (event) => {
    event.preventDefault();
    if (planner) calculate();
  };
  function markOutdated() {
    isTyped = state.isOutdated = true;
    if (answer.firstChild) answer.prepend(outdated);
  }
  for (const element of [fields, unit.element]) element.addEventListener("input", markOutdated);
  fields.addEventListener("filled", ({ target, detail }) => {
    bases.set(target, detail);
    if (detail.in_days) unit.set("days");
    markOutdated();
  });
  fields.addEventListener("click", (event) => event.target.closest("button") && markOutdated());
  const mayReplace = () => !isTyped || confirm("Replace what you have entered?");
  const tryExample = (example) => () => {
    if (!mayReplace()) return;
    edit(example.input);
    fill(opened);
    if (planner) calculate();
  };
  const clear = () => {
    if (!mayReplace()) return;
    asked++;
    edit(undefined, units.time_unit);
    for (const place of [answer, trouble, opened]) fill(place);
  };

  const further = method.examples.slice(EXAMPLE_BUTTONS);
  edit(state.input, state.input ? timeUnitOf(state.basis) : units.time_unit);
  if (state.run?.result) await show(state.run);
  return [
    h(
      "div",
      h(
        "p.quiet",
        h("a", { href: "/workbench" }, "Workbench"),
        ` · ${state.analysis?.name ?? method.usual_name ?? method.title}`,
      ),
      h("h1", method.question),
    ),
    opened,
    h(
      "div.row",
      h("span.quiet", "Try an example:"),
      method.examples.slice(0, EXAMPLE_BUTTONS).map((example) => button(example.name, tryExample(example))),
      further.length > 0 &&
        select(
          {
            "aria-label": "More examples",
            onchange: ({ target }) => target.value && tryExample(further[target.value])(),
          },
          [["", "More examples…"], ...further.map((example, index) => [String(index), example.name])],
        ),
    ),
    planner && method.name === "condition-forecast" && (await surveyFiller((input) => tryExample({ input })())),
    h(
      "form.card",
      { onsubmit },
      hasTimes &&
        h("div.fields", field("Unit of time", unit.element, "Of all ages, intervals and rates. It converts nothing.")),
      fields,
      h(
        "div.row",
        h("button.primary", { disabled: !planner }, "Calculate"),
        button("Clear the form", clear),
        !planner && h("small", "Calculating needs the role planner."),
      ),
      trouble,
    ),
    answer,
    h("small", `Source: ${method.sources.join("; ")}.`),
  ];
}
