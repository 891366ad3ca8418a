// A programme's totals, and its approval.
import { post } from "../api.js";
import { field, form, h, notice, terms } from "../dom.js";
import { about, counted, day, figure, moment, money, percent } from "../format.js";
import { follow } from "../parts/run.js";
import { viewLink } from "./words.js";

const ON_APPROVAL =
  "Approving it replaces the decisions on its groups. Due work, forecasts, spares and budgets then follow it, and " +
  "today's figures are frozen as the baseline for its benefit.";

/** @param {Api<"ProgrammeView">} programme */
export function figures(programme) {
  const { totals } = programme.summary;
  const [low, high] = totals.saving_range;
  const changed = Object.entries(totals.verdicts).filter(([verdict, count]) => verdict !== "keep" && count);
  const hours = totals.hours_saved;
  return terms("figures", [
    [
      totals.saving < 0 ? "Costs more each year" : "Saving each year",
      money(Math.abs(totals.saving)),
      low < high
        ? `in the long run; ${money(low)} to ${money(high)} from the doubt in the fits alone, so it may well lie outside`
        : "in the tasks' own costs",
    ],
    hours != null && [hours < 0 ? "More planned hours" : "Planned hours saved", about(Math.abs(hours)), "each year"],
    [
      "Changes",
      figure(programme.changes),
      `${changed.map(([verdict, count]) => `${verdict} ${figure(count)}`).join(", ") || "none"}; keep ${figure(totals.verdicts.keep)}`,
    ],
    totals.on_trial > 0 && [
      "On trial",
      h("a", { href: viewLink(programme, "review", { flag: "trial" }) }, counted(totals.on_trial, "task")),
      totals.saving_if_proven > 0 && `would save ${money(totals.saving_if_proven)} more a year if they pass`,
    ],
    totals.ideal_cost > 0 && [
      "Against the ideal",
      h("a", { href: viewLink(programme, "packages") }, `+${percent(totals.ladder_cost / totals.ideal_cost)}`),
      `${money(totals.ladder_cost)} a year for keeping to the ladder${totals.setups_shared > 0 ? `; shared set-ups save ${money(totals.setups_shared)}` : ""}`,
    ],
    totals.catch_up > 0 && [
      "Catch-up work",
      h(
        "a",
        { href: viewLink(programme, "tasks", { catch_up: true, sort: "first_due" }) },
        counted(totals.catch_up, "task"),
      ),
      `${totals.catch_up_cost ? `${money(totals.catch_up_cost)} once, ` : ""}by worth, up to ${day(totals.catch_up_until)}`,
    ],
  ]);
}

/**
 * Whether it is a draft or approved, and the way from the one to the other.
 * @param {Reviewing} reviewing
 */
export function standing({ me, programme }) {
  if (programme.approved_at) {
    const { made } = programme.changes_seen;
    return notice(
      programme.is_replaced ? "info" : "good",
      `Approved by ${programme.approved_by}, ${moment(programme.approved_at)}. `,
      programme.note && `“${programme.note}” `,
      programme.is_replaced && "A later programme has been approved since. ",
      h(
        "a",
        { href: viewLink(programme, "changes") },
        `${figure(made)} of its ${counted(programme.changes, "change")}`,
      ),
      " are in the imported tasks. ",
      h("a", { href: `/benefits?programme=${programme.id}` }, "Did it pay?"),
    );
  }
  if (programme.obstacle) return notice("caution", `This draft cannot be approved. ${programme.obstacle}`);
  const note = field("Note", h("input", { name: "note", maxlength: 2000 }), ON_APPROVAL);
  const approval = form(note, "Approve the programme", async (values, outcome) => {
    const starting = post(`/programmes/${programme.id}/approval`, { note: values.note.trim() || null });
    await follow(outcome, "Approving", starting);
    location.assign(viewLink(programme, "changes"));
  });
  const state = `This is a draft, and nothing follows it yet.${programme.is_stale ? " Records have changed since it was made." : ""}`;
  return notice("info", me.has("planner") ? h("details", h("summary", `${state} Approve it…`), approval) : state);
}
