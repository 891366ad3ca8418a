// The fault patterns in the branch's failures. A search is a run, and the page shows the latest.
import { get, post, scope } from "../api.js";
import { attempt, bullets, button, card, fill, h, notice, table } from "../dom.js";
import { about, counted, expected, figure, moment, percent, sentenceCase } from "../format.js";
import { follow } from "../parts/run.js";
import { daysOf, periodName } from "./measures.js";

const SHOWN_AT_FIRST = 10;
const SHORTEST_PERIOD_DAYS = 360;

function shortened(columns, rows) {
  const place = h("div.stack", table(columns, rows.slice(0, SHOWN_AT_FIRST)));
  const all = button(`Show all ${figure(rows.length)}`, () => fill(place, table(columns, rows)));
  if (rows.length > SHOWN_AT_FIRST) place.append(h("div.row", all));
  return place;
}

/** @param {Api<"LatestPatterns">} latest */
function findings({ run, found_at: foundAt, is_current: isCurrent, result }) {
  const { patterns, rates } = result;
  const numbered = [...patterns, ...rates];
  const conditions = (each) => each.conditions.join(" and ");
  const failures = (each) => {
    const name = [each.fault, conditions(each)].filter(Boolean).join(", ");
    const query = new URLSearchParams({ counted: "pattern", run, pattern: `${numbered.indexOf(each)}`, about: name });
    return [
      h("a.figure-link", { href: `/orders?${query}` }, figure(each.count)),
      h("small.whole", `on ${counted(each.units, "asset")}`),
    ];
  };
  const counts = [
    { title: "Failures", number: true, cell: failures },
    { title: "Expected", number: true, cell: (each) => expected(each.expected) },
    { title: "Times as many", number: true, minor: true, cell: (each) => about(each.lift, 2) },
  ];
  const share = (each) => [
    percent(each.confidence),
    h("small.whole", `usually ${percent(each.expected / each.out_of)}`),
  ];
  const ofFaults = [
    { title: "Fault", cell: (each) => sentenceCase(each.fault) },
    { title: "Goes with", cell: conditions },
    ...counts,
    { title: "Share of the failures there", number: true, minor: true, cell: share },
  ];
  return [
    !isCurrent && notice("caution", "The records have changed since this search."),
    h("p", { role: "status" }, result.summary),
    result.warnings.length > 0 && notice("info", bullets(result.warnings)),
    patterns.length > 0 && [
      h("h3", "Where one fault stands out"),
      h("p.quiet", "Expected: if it had its usual share of the failures of that class and year."),
      shortened(ofFaults, patterns),
    ],
    rates.length > 0 && [
      h("h3", "Where failures of any kind are more frequent"),
      h("p.quiet", "Expected: for the time in service and the size, at the rate of that class and year."),
      shortened([{ title: "Failures go with", cell: conditions }, ...counts], rates),
    ],
    h(
      "small",
      `${periodName(result)}, searched on ${moment(foundAt)}. Looked at: ${result.looked_at.join(", ")}. `,
      "A pattern does not show its cause, and a weak one can be missed.",
    ),
  ];
}

/** @param {Api<"Review">} review */
export function patternsCard(review, me) {
  const [place, progress] = [h("div.stack"), h("div.stack")];
  const show = async () => {
    const latest = await get("/kpis/patterns");
    const none = me.has("planner") ? "No search has been made yet." : "No planner has made a search yet.";
    fill(place, latest ? findings(latest) : h("p.quiet", none));
  };
  const search = (period) => () =>
    attempt(progress, async () => {
      await follow(progress, "Looking for patterns", post("/kpis/patterns", { ...period, branch: scope.branch }));
      await show();
    });
  attempt(place, show);
  const isLong = (Date.parse(review.to) - Date.parse(review.from)) / 864e5 >= SHORTEST_PERIOD_DAYS;
  return card(
    "Fault patterns",
    h("p.quiet", "Which faults go with which assets, places, seasons, ages or earlier faults, by more than chance."),
    place,
    me.has("planner") &&
      h(
        "div.row.unprinted",
        button("Search all records", search({})),
        isLong && button("Search this period", search(daysOf(review))),
      ),
    progress,
  );
}
