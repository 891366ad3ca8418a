// A tracked programme's groups, changes and trials, and the other programmes.
import { card, h, tag } from "../dom.js";
import { counted, day, figure, money, span, worded } from "../format.js";
import { list } from "../list/list.js";
import { downloads } from "../parts/downloads.js";
import { ADHERENCE, adherenceCell, benefitLink, optionsOf, savingRange, VERDICTS, verdictTag } from "./words.js";

const TRIALS = { running: ["info", "Running"], passed: ["good", "Passed"], stopped: ["bad", "Stop"] };
const PAGE_SIZE = 15;

const exportOf = (programme, table) =>
  downloads(`Export the ${table}`, `/programmes/${programme}/benefit/export`, { table });

/** @param {Api<"GroupOutcome">[]} groups */
export async function groupsCard(programme, groups) {
  /** @param {Api<"GroupOutcome">} group */
  const saving = ({ account }) => account && [money(account.saving.estimate), h("small", savingRange(account.saving))];
  const shown = await list({
    name: "groups",
    noun: "groups",
    items: () => groups,
    textOf: (group) => group.name,
    pageSize: PAGE_SIZE,
    sort: "-saving",
    filters: [{ name: "verdict", label: "Verdict", options: optionsOf(VERDICTS), of: (group) => group.verdict }],
    columns: [
      {
        title: "Group",
        sort: "name",
        value: (group) => group.name,
        cell: (group) => [
          h("a", { href: benefitLink(programme, { group: group.number }) }, group.name),
          h("small", counted(group.positions, "position")),
        ],
      },
      { title: "Verdict", kind: "why", cell: (group) => [verdictTag(group), h("small", group.summary)] },
      { title: "New intervals", cell: (group) => adherenceCell(group.adherence) },
      {
        title: "Saving so far",
        sort: "-saving",
        value: (group) => group.account?.saving.estimate,
        number: true,
        cell: saving,
      },
    ],
    extras: exportOf(programme, "groups"),
  });
  return card("By group", shown.element);
}

/** @param {Api<"TaskAdherence">[]} tasks */
export async function tasksCard(programme, tasks) {
  const interval = (days) => (days ? span(days) : "None");
  const shown = await list({
    name: "tasks",
    noun: "changes",
    items: () => tasks,
    textOf: (task) => `${task.name} ${task.description}`,
    pageSize: PAGE_SIZE,
    filters: [{ name: "kept", label: "Kept", options: optionsOf(ADHERENCE), of: (task) => task.adherence.status }],
    columns: [
      {
        title: "Task",
        kind: "why",
        cell: (task) => [task.description, !task.is_costed && h("small", "Not in the saving")],
      },
      { title: "On", cell: (task) => [task.name, h("small", counted(task.assets, "asset"))] },
      { title: "Old", number: true, cell: (task) => interval(task.old_interval_days) },
      { title: "New", number: true, cell: (task) => interval(task.interval_days) },
      { title: "Achieved since", number: true, cell: (task) => span(task.achieved_days) },
      { title: "New interval", cell: (task) => adherenceCell(task.adherence) },
    ],
    extras: exportOf(programme, "tasks"),
  });
  const remark = "By the orders. An occasion is a time at which the old and the new interval could be told apart.";
  return card("Were the new intervals kept?", h("p.quiet", remark), shown.element);
}

/** @param {Api<"TrialProgress">[]} trials */
export async function trialsCard(programme, trials) {
  const stoppedFirst = trials.toSorted((a, b) => Number(b.status === "stopped") - Number(a.status === "stopped"));
  const shown = await list({
    name: "trials",
    noun: "trials",
    items: () => stoppedFirst,
    textOf: (trial) => `${trial.name} ${trial.description} ${trial.assets.join(" ")}`,
    pageSize: PAGE_SIZE,
    columns: [
      { title: "Task", cell: (trial) => trial.description },
      { title: "Sample", cell: (trial) => [trial.name, h("small", counted(trial.assets.length, "asset"))] },
      {
        title: "State",
        kind: "why",
        cell: (trial) => [tag(...TRIALS[trial.status]), h("small", worded(trial.summary))],
      },
      { title: "Failures allowed", number: true, cell: (trial) => figure(trial.failures_allowed) },
    ],
    extras: exportOf(programme, "trials"),
  });
  return card("Trials of longer intervals", shown.element);
}

export async function programmesCard(chosen) {
  /** @param {Api<"TrackedProgramme">} tracked */
  const link = ({ programme, start }) =>
    h("a.whole", { href: benefitLink(programme), "aria-current": programme === chosen && "true" }, day(start));
  const shown = await list({
    name: "programmes",
    noun: "programmes",
    path: "/benefits",
    pageSize: 5,
    columns: [
      { title: "From", sort: "-start", cell: link },
      { title: "For", kind: "why", cell: (each) => each.subject },
      { title: "Changes", sort: "-changes", number: true, cell: (each) => figure(each.changes) },
      { title: "Verdict", cell: verdictTag },
      { title: "Saving so far", sort: "-saving", number: true, cell: (each) => money(each.saving) },
    ],
    exported: { label: "Export this list" },
  });
  return card("Approved programmes", shown.element);
}
