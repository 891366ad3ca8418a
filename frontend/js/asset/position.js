// One of an asset's positions: its tasks, why, its risk over time, and the decision on it.
import { dateInput, field, h, table, terms } from "../dom.js";
import {
  chance,
  componentName,
  day,
  expected,
  figure,
  groupName,
  money,
  sentenceCase,
  span,
  worded,
} from "../format.js";
import { plot } from "../parts/chart.js";
import { decider, statusTag } from "../parts/decision.js";
import { workRecorder } from "../parts/done.js";
import { taskInWords } from "../parts/due-work.js";
import { healthTag, withUnit } from "../parts/health.js";
import { withHints } from "../parts/hints.js";
import { groupLink } from "../parts/plan.js";
import { age, lifeLeft, roughly, whatToDo } from "../parts/ranking-table.js";
import { trackRecordTag } from "../parts/track-record.js";
import { riskAhead } from "./charts.js";

/** @param {Plan} plan */
function taskLine(task, plan, recorder) {
  const [name, interval] = taskInWords(task);
  const none = task.work === "renew" ? "No planned renewal" : "No inspections at a set interval";
  const undated = interval && task.interval_days ? `${name}, once its age is known` : none;
  const since = task.timing === "catch_up" ? ", to catch up" : `: due since ${day(task.due)}`;
  const ahead = task.due_by ? ` between ${day(task.due)} and ${day(task.due_by)}` : task.due && ` on ${day(task.due)}`;
  const when = task.due && (task.due_by ?? task.due) < plan.as_of ? ` now${since}` : ahead;
  const remark = [task.interval_days && interval, task.decided_by && `decided by ${task.decided_by}`].filter(Boolean);
  return h(
    "li",
    h("strong", task.due ? name + when : undated),
    " ",
    statusTag(task),
    recorder && task.due && h("label.whole", " ", recorder.tick(task), " Done"),
    remark.length > 0 && h("small", sentenceCase(remark.join("; "))),
  );
}

const earliestFirst = (a, b) => (a.due ?? "9999").localeCompare(b.due ?? "9999");

function facts({ ranked, reason, tasks }, plan, recorder) {
  const { asset, component, component_position, group: number } = ranked;
  const failures = ranked.expected_failures != null && `expected failures: ${expected(ranked.expected_failures)}`;
  const group = h("a", { href: groupLink(plan, ranked.group) }, groupName(ranked));
  const record = plan.groups[ranked.group].track_record;
  const isOwn = ranked.interval_days && ranked.interval_days !== plan.groups[ranked.group].advice.interval_days;
  return terms("facts", [
    tasks.length > 0 && [
      tasks.length > 1 ? "Its tasks" : "Its task",
      h(
        "ul.unmarked",
        tasks
          .toSorted(earliestFirst)
          .map((task) => taskLine({ ...task, asset, component, component_position, group: number }, plan, recorder)),
      ),
    ],
    ["The advice", whatToDo(ranked, plan)],
    ranked.health_why && ["Health", healthTag(ranked.health), worded(ranked.health_why)],
    ["Its group", group, withHints(reason)],
    record && [
      "Track record",
      trackRecordTag(plan.groups[ranked.group]),
      record.verdict === "missed" && worded(record.summary),
    ],
    isOwn && ["Its own interval", span(ranked.interval_days), "By its own failure rate, costs and use."],
    ranked.alarm && ["Alarm", h("strong", worded(ranked.alarm))],
    ranked.action === "inspect" && ranked.due && ["Renewal by age", day(ranked.due), "Whatever is found before then."],
    ranked.by_condition && ["Remaining life", sentenceCase(lifeLeft(ranked)), "The median, and the 90% range."],
    ranked.system && [
      "Its system",
      h("a", { href: "/systems" }, ranked.system),
      ranked.redundancy_factor < 1
        ? `Its failure has a ${chance(ranked.chance_system_stops)} chance of stopping it.`
        : "Nothing lowers the cost of its failure.",
    ],
    ["Age", age(ranked)],
    ranked.preventive_cost != null && [
      "Cost of its renewal",
      money(ranked.preventive_cost),
      ranked.size && `Its size is ${withUnit(ranked.size, plan.groups[ranked.group].costs.by_size?.unit)}.`,
    ],
    [
      "Chance of failure",
      chance(ranked.failure_probability),
      [`In ${span(plan.horizon_days)}`, failures].filter(Boolean).join("; "),
    ],
    [
      "Risk",
      [h("strong", ranked.risk == null ? "Not known" : roughly(ranked, ranked.risk)), ` · rank ${figure(ranked.rank)}`],
      worded(ranked.why),
    ],
  ]);
}

function earlier(past) {
  const columns = [
    { title: "Plan as of", cell: (each) => h("a", { href: `/ranking?plan=${each.plan}` }, day(each.as_of)) },
    { title: "Looking ahead", number: true, cell: (each) => span(each.horizon_days) },
    { title: "Rank", number: true, cell: (each) => figure(each.rank) },
    { title: "Chance of failure", number: true, cell: (each) => chance(each.failure_probability) },
    { title: "Risk", number: true, cell: (each) => money(each.risk) },
  ];
  return h("details", h("summary", "Its risk in earlier plans"), table(columns, past.toReversed()));
}

function decision(context, { asset, component, component_position, due, verdicts }) {
  const isPast = due && due < context.plan.as_of;
  const date = dateInput({ name: "due", value: isPast ? context.plan.as_of : due });
  const read = () => {
    if (!date.value) throw new Error("Give the date first.");
    if (!date.validity.valid) throw new Error("Renew on: give the year in full.");
    return { due: date.value };
  };
  const renewal = due ? `Renew it ${isPast ? "now" : `by ${day(due)}`}.` : "Plan no renewal.";
  const offers = {
    accept: verdicts.includes("accept") && renewal,
    changes: [{ field: field("Renew on", date), read }],
    reject: verdicts.includes("reject") && "Leave this unit in.",
  };
  const content = h("div.stack", decider({ ...context, subject: { asset, component, component_position }, offers }));
  return h("details", { open: Boolean(context.standing) }, h("summary", "Decide on its next renewal"), content);
}

export function positionCard(position, context) {
  const { ranked, ahead, past } = position;
  const recorder = context.me.has("planner") && context.plan.isLatest && workRecorder(context.plan);
  const known = h("div", facts(position, context.plan, recorder));
  const risk = ahead && plot(riskAhead(position), "low");
  async function redraw() {
    const now = await context.reload();
    known.replaceChildren(facts(now, context.plan, recorder));
    await risk?.show(riskAhead(now));
  }
  const caption = "Risk over time: the failures to expect, at a yearly rate, with no planned work.";
  return h(
    "section.card",
    h("h2", ranked.component ? `Its ${componentName(ranked)}` : "The asset as a whole"),
    h("div.columns.wide", known, ahead && h("div", risk.element, h("small", caption))),
    recorder?.element,
    context.plan.isLatest && decision({ ...context, onDecided: redraw }, ranked),
    past.length > 1 && earlier(past),
  );
}
