import { axis, figureOf, line, marks, plain } from "../parts/chart.js";
import { WEAR_MODELS } from "../parts/condition.js";
import { EVENTS } from "../parts/kinds.js";

const MARKS = {
  failure: ["failure", "x"],
  repair: ["current", "triangle-up"],
  preventive: ["best", "circle"],
  inspection: ["reference", "square"],
  other: ["reference", "diamond"],
};
const WHOLE = "Whole asset";

const dates = (title = "") => axis(title, { type: "date", hoverformat: "%e %b %Y" });

const DUE = { renew: ["Renewal due", "star", 15], inspect: ["Inspection due", "diamond-tall", 13] };

/** Only the latest plan lists tasks. An earlier one has the dates that it advised. */
function datedWork({ tasks, ranked }) {
  const advised = [
    { ...ranked, work: "renew" },
    { ...ranked, work: "inspect", due: ranked.inspect_on },
  ];
  return (tasks.length ? tasks : advised).filter((task) => task.due);
}

export function timeline({ record, events, positions }) {
  // A plan takes names that differ only in letter case for one.
  const names = new Map(
    [...events, ...positions.map((each) => each.ranked)].map(({ component }) => [component?.toLowerCase(), component]),
  );
  const lane = ({ component }) => plain(names.get(component?.toLowerCase()) ?? WHOLE);
  /** @type {object[]} */
  const traces = Object.entries(MARKS).map(([type, [meta, symbol]]) => {
    const own = events.filter((event) => event.type === type);
    const text = own.map((event) => plain(event.mode ?? event.finding ?? event.description ?? ""));
    return (
      own.length > 0 && {
        ...marks(
          EVENTS[type],
          own.map((event) => event.date),
          own.map(lane),
          meta,
          { symbol, size: 12 },
        ),
        text,
      }
    );
  });
  const due = [...Map.groupBy(positions.flatMap(datedWork), (task) => task.work)].map(([work, tasks]) => {
    const [name, symbol, size] = DUE[work];
    const days = tasks.map((task) => task.due);
    return marks(name, days, tasks.map(lane), "main", { symbol, size });
  });
  const lanes = [...new Set([...events, ...positions.map((each) => each.ranked)].map(lane))];
  const across = (name, date, symbol) =>
    date &&
    marks(
      name,
      lanes.map(() => date),
      lanes,
      "observed",
      { symbol, size: 11 },
    );
  traces.push(
    ...due,
    across("Installed", record?.installed, "triangle-right"),
    across("Retired", record?.retired, "triangle-left"),
  );
  return figureOf("Timeline", traces, dates(), axis("", { type: "category", range: [-0.6, lanes.length - 0.4] }));
}

export function riskAhead(position) {
  const { measure, days, if_left, if_renewed_now } = position.ahead;
  const due = datedWork(position).find((task) => task.work === "renew")?.due;
  const top = Math.max(...if_left, ...if_renewed_now);
  const traces = [
    line("If left alone", days, if_left, "main"),
    line("If renewed now, like for like", days, if_renewed_now, "reference", { dash: "dash" }),
    due > days[0] && due < days.at(-1) && line("Due", [due, due], [0, top], "best", { dash: "dot" }),
  ];
  const y = axis(measure === "cost" ? "Failure cost a year" : "Failures a year", { rangemode: "tozero" });
  return figureOf("Risk over time", traces, dates(), y, measure === "cost" ? { y: "money" } : {});
}

const measureOf = (each) => (each.measure ?? "Reading").toLowerCase().replace(/\s+/g, " ");

function forecastTraces({ model, days, level, low, high, failure_limit, alarm_limit }, [first, last], of) {
  const across = [first, [last, ...days].toSorted().at(-1)];
  const limit = (name, value, meta, dash) => value != null && line(name + of, across, [value, value], meta, { dash });
  const by = model ? ` (${WEAR_MODELS[model][0]})` : "";
  const range = line(`90% range${of}`, [...days, ...days.toReversed()], [...high, ...low.toReversed()], "band");
  return [
    days.length > 0 && { ...range, fill: "toself", hoverinfo: "skip" },
    days.length > 0 && line(`Forecast${by}${of}`, days, level, "main", { dash: "dot", width: 2 }),
    limit("Failure limit", failure_limit, "failure", "dash"),
    limit("Alarm limit", alarm_limit, "current", "dot"),
  ];
}

/** A figure for each measure, with a line for each component, and what the plan forecasts of it. */
export function readingFigures({ readings, positions }) {
  const forecasts = positions.flatMap(({ ranked, wear }) => wear.map((each) => ({ ...each, ...ranked })));
  return [...Map.groupBy(readings.toReversed(), measureOf)].map(([key, all]) => {
    const measure = all[0].measure ?? "Reading";
    const traces = [...Map.groupBy(all, (each) => each.component ?? "Readings")].map(([component, own]) => ({
      ...line(
        component,
        own.map((each) => each.date),
        own.map((each) => each.value),
        "part",
      ),
      mode: "lines+markers",
    }));
    const own = forecasts.filter((each) => measureOf(each) === key);
    const ahead = own.flatMap((each) =>
      forecastTraces(each, [all[0].date, all.at(-1).date], own.length > 1 ? `, ${each.component ?? WHOLE}` : ""),
    );
    return figureOf(`Readings: ${measure}`, [...traces, ...ahead], dates(), axis(measure));
  });
}
