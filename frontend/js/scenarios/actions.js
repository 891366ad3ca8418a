// What can be done with the budget plan on show: saving it as a scenario, and then approving, renaming or deleting that.
import { address, get, post, put, remove } from "../api.js";
import { attempt, button, field, fill, form, h, notice, tag } from "../dom.js";
import { moment } from "../format.js";
import { follow } from "../parts/run.js";

export const approvedScenario = async () => (await get("/scenarios", { approved: true })).items[0];

const nameField = (label, value) => field(label, h("input", { name: "name", required: true, maxlength: 100, value }));

function links(run, scenario) {
  const which = scenario ? { id: [scenario.id] } : { run: [run.id] };
  const query = scenario ? `id=${scenario.id}` : `run=${run.id}`;
  return h(
    "div.row",
    h("a", { href: `/scenarios?${query}` }, "Report for the board"),
    h("a", { href: address("/scenarios/workbook", which) }, "Download the workbook"),
    h("a", { href: `/map?run=${run.id}` }, "See it on the map"),
  );
}

/**
 * `origin` is the scenario that this run was made from, which it may then replace.
 * `onChange()` is called once anything is stored.
 * @param {{me: Me, run: any, scenario?: Api<"ScenarioView">, origin?: Api<"ScenarioView">, isOld: boolean, onChange(): any}} settings
 */
export function scenarioActions({ me, run, scenario, origin, isOld, onChange }) {
  const [element, trouble] = [h("section.card"), h("div.stack")];
  const act = (text, action, kind) => button(text, () => attempt(trouble, action), kind);

  async function changed(saved) {
    draw(saved);
    element.querySelector("h2").focus();
    await onChange();
  }

  function unsaved() {
    const save = async ({ name }) => changed(await post("/scenarios", { name, run_id: run.id }));
    const update = async () => changed(await put(`/scenarios/${origin.id}`, { name: origin.name, run_id: run.id }));
    const replacing = origin && !origin.approved_at && act(`Save it over “${origin.name}”`, update);
    return form(h("div.fields.four", nameField("Scenario's name")), "Save as a scenario", save, replacing);
  }

  /** @param {Api<"ScenarioView">} saved */
  function savedActions(saved) {
    const editor = h("div.stack");
    const cancel = () => button("Cancel", () => fill(editor), "plain");
    function open(...content) {
      fill(editor, content);
      editor.querySelector("input").focus();
    }
    function rename() {
      const send = async ({ name }) => changed(await put(`/scenarios/${saved.id}`, { name, run_id: run.id }));
      open(form(h("div.fields.four", nameField("New name", saved.name)), "Save the name", send, cancel()));
    }
    async function approve() {
      const other = await approvedScenario();
      const send = async ({ note }) =>
        changed(await post(`/scenarios/${saved.id}/approval`, { note: note.trim() || null }));
      const effects = [
        "Its jobs become due work, each in its period. Advised renewals that it does not fund are put off until it ends.",
        other && ` It replaces “${other.name}”.`,
        isOld && " It was made from an earlier plan, and its jobs stay as they are.",
      ];
      const note = field("Note", h("input", { name: "note", maxlength: 1000 }), "Kept with your name and the time.");
      open(form([notice("info", effects), note], "Approve it", send, cancel()));
    }
    async function withdraw() {
      if (!confirm(`Take the work of “${saved.name}” out of the due work?`)) return;
      await remove(`/scenarios/${saved.id}/approval`);
      await changed(await get(`/scenarios/${saved.id}`));
    }
    async function discard() {
      if (!confirm(`Delete the scenario “${saved.name}”?`)) return;
      await remove(`/scenarios/${saved.id}`);
      await changed(null);
    }
    async function runAgain() {
      const made = await follow(trouble, "Searching for the best plan", post(`/scenarios/${saved.id}/runs`));
      location.assign(`/budget?run=${made.id}&scenario=${saved.id}#result`);
    }
    const buttons = [
      saved.approved_at ? act("Withdraw the approval", withdraw) : act("Approve", approve, "primary"),
      act("Run it on the latest plan", runAgain),
      button("Rename", rename),
      !saved.approved_at && act("Delete", discard),
    ];
    return [h("div.row", buttons), editor];
  }

  function draw(saved) {
    const approval = saved?.approved_at && [
      tag("good", "Approved"),
      h("span.quiet", `by ${saved.approved_by}, ${moment(saved.approved_at)}`),
      h("a", { href: "/decisions?within_days=36500&decided=true&work=renew&sort=due" }, "See its due work"),
    ];
    const title = h("h2", { tabindex: -1 }, saved ? `Scenario: ${saved.name}` : "This budget plan");
    fill(
      element,
      h("div.row.spread", h("div.row", title, approval), links(run, saved)),
      me.has("planner") && (saved ? savedActions(saved) : unsaved()),
      trouble,
    );
  }
  draw(scenario);
  return element;
}
