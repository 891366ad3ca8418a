// The review, task by task, and a planner's own choices.
import { attempt, button, card, field, fill, h, numberIn, numberInput, select, tag } from "../dom.js";
import { about, counted, DAYS_A_YEAR, groupName, money, worded } from "../format.js";
import { list } from "../list/list.js";
import { sameGroup } from "../parts/decision.js";
import { assetLink, groupLink } from "../parts/plan.js";
import { trackRecordTag } from "../parts/track-record.js";
import { FLAGS, newInterval, roughly, tradeFilter, VERDICTS, verdictTag, viewLink } from "./words.js";

const SOURCES = { orders: "Inferred from orders", costs: "From the costs", worksheet: "From a worksheet" };
const UNITS = { months: DAYS_A_YEAR / 12, weeks: 7, days: 1, years: DAYS_A_YEAR };
const REMARK =
  "Savings are for a year, in the long run, against the interval that is set or the one achieved, whichever costs less.";

/**
 * @param {Reviewing} reviewing
 * @returns {Column<Api<"ReviewLine">>[]}
 */
function columns({ plan, programme }) {
  const subject = (line) => {
    const group = line.class && plan.groups.find((each) => sameGroup(each, line));
    const assets =
      line.assets.length === 1
        ? h("a.whole", { href: assetLink(line.assets[0]) }, line.assets[0])
        : h(
            "a.whole",
            { href: viewLink(programme, line.type ? "tasks" : "changes", { line: line.number }) },
            counted(line.assets.length, "asset"),
          );
    const name = line.class && groupName(line);
    return [assets, h("small", group ? h("a", { href: groupLink(plan, group.number) }, name) : name)];
  };
  const numbers = ({ pm_numbers: all }) =>
    all.length > 0 && h("strong", all.length > 1 ? counted(all.length, "PM") : all[0], " ");
  const saving = ({ saving: amount, saving_range: range, saving_if_proven: ifProven, verdict }) => [
    verdict !== "keep" && money(amount),
    range && h("small", `${money(range[0])} to ${money(range[1])}`),
    ifProven && h("small", `${money(ifProven)} if proven`),
  ];
  const why = (line) => [
    h("small", worded(line.reason)),
    line.limit && h("small", `Its limit is ${line.limit}.`),
    line.flags.map(({ code, text }) => h("small", tag(...FLAGS[code]), " ", worded(text))),
    line.track_record && h("small", trackRecordTag({ track_record: { verdict: line.track_record } })),
  ];
  return [
    {
      title: "Task",
      sort: "description",
      kind: "why",
      cell: (line) => [numbers(line), line.description, h("small", SOURCES[line.source] ?? line.trade)],
    },
    { title: "On", sort: "class", cell: subject },
    {
      title: "Set",
      sort: "set_days",
      cell: (line) => h("span.interval", line.set_interval ?? "None"),
    },
    {
      title: "Achieved",
      sort: "achieved_days",
      minor: true,
      cell: (line) => h("span.whole", roughly(line.achieved_days)),
    },
    {
      title: "Verdict",
      sort: "verdict",
      cell: (line) => [verdictTag(line), line.is_fixed && h("small", "Your choice")],
    },
    { title: "Advised", sort: "interval_days", cell: newInterval },
    { title: "Ideal", extra: true, cell: (line) => roughly(line.ideal_days) },
    { title: "Saving", sort: "-saving", number: true, cell: saving },
    {
      title: "Hours saved",
      sort: "-hours_saved",
      number: true,
      minor: true,
      cell: (line) => about(line.hours_saved || null, 2),
    },
    { title: "Why", kind: "reasons", minor: true, cell: why },
  ];
}

/**
 * What a planner can do with the lines that are ticked. Each choice makes a new draft, with its own packages.
 * @param {Reviewing} reviewing
 */
function chooser({ programme: { request }, review }) {
  const element = h("div.stack.recorder");
  const outcome = h("div.stack");
  const amount = numberInput({ min: 0.01 });
  const unit = select({}, [...Object.keys(UNITS).map((name) => [name, name]), ["meter", "on the meter"]]);
  let lines = [];

  /** Earlier choices for the ticked lines give way. */
  const others = () =>
    request.fixed.flatMap((fixed) => {
      const ticked = new Set(lines.filter((line) => line.key === fixed.key).flatMap((line) => line.assets));
      const assets = fixed.assets.filter((asset) => !ticked.has(asset));
      return !ticked.size || assets.length ? [{ ...fixed, assets }] : [];
    });
  const act = (choose) => () =>
    attempt(outcome, () => {
      const own = choose ? lines.map(({ key, assets }) => ({ key, assets, ...choose() })) : [];
      return review(outcome, { ...request, fixed: [...others(), ...own] });
    });
  function interval() {
    const value = numberIn(amount);
    if (!(value > 0)) throw new Error("Give an interval above 0.");
    const own = unit.value === "meter" ? { interval_meter: value } : { interval_days: value * UNITS[unit.value] };
    return { choice: "interval", ...own };
  }
  const controls = h(
    "div.row.bottom",
    button(
      "Keep as today",
      act(() => ({ choice: "keep" })),
    ),
    button(
      "Drop",
      act(() => ({ choice: "drop" })),
    ),
    field("Interval", amount),
    field("Unit", unit),
    button("Set this interval", act(interval)),
    button("Back to the advice", act(null), "plain"),
  );
  function show(ticked) {
    lines = ticked;
    fill(outcome);
    fill(element, lines.length > 0 && [controls, outcome]);
  }
  return { element, show };
}

/** @param {Reviewing} reviewing */
export async function reviewView(reviewing) {
  const { me, plan, programme } = reviewing;
  const own = me.has("planner") && chooser(reviewing);
  const classes = [...new Set(plan.groups.map((group) => group.class))].map((name) => [name, name]);
  const flags = Object.entries(FLAGS).map(([code, [, label]]) => [code, label]);
  const lines = await list({
    noun: "tasks",
    path: `/programmes/${programme.id}/lines`,
    placeholder: "PM number, asset or text",
    pageSize: 20,
    filters: [
      { name: "verdict", label: "Verdict", options: VERDICTS },
      { name: "flag", label: "Flag", options: [["any", "Any flag"], ...flags] },
      { name: "class", label: "Class", options: classes },
      tradeFilter(programme),
    ].filter(Boolean),
    columns: columns(reviewing),
    none: ["No task is on record or advised. ", h("a", { href: "/upload" }, "Upload your PM tasks"), "."],
    exported: { label: "Export the review" },
    select: {
      keyOf: (line) => line.number,
      label: (line) => `Select line ${line.number}, ${line.description}`,
      ...(own && { onSelect: own.show }),
    },
  });
  return card(
    "Task by task",
    h("p.quiet", REMARK, own && " Tick tasks to make your own choice."),
    lines.element,
    own?.element,
  );
}
