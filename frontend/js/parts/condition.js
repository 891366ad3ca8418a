// What a plan makes of condition readings.
import { get } from "../api.js";
import { card, cardWithLink, empty, h, table } from "../dom.js";
import { about, figure, groupName, NOTHING, span } from "../format.js";
import { assetName, whatToDo } from "./ranking-table.js";

/** The overview's alarms, where any readings have limits, and its next inspections. */
export async function conditionCards(plan, limit) {
  const hasLimits = plan.groups.some((group) => group.wear.length);
  if (!hasLimits && !plan.groups.some((group) => group.inspection)) return null;
  const [alarmed, next] = await Promise.all(
    [{ alarmed: true }, { action: "inspect", sort: "inspect_on" }].map((filters) =>
      get(`/plans/${plan.id}/ranking`, { ...filters, limit }),
    ),
  );
  const listed = ({ items }, said) =>
    table(
      [
        { title: "Position", cell: (p) => [assetName(p, plan), ` ${groupName(p)}`, h("small.wide", said(p))] },
        { title: "Advice", cell: (p) => whatToDo(p, plan) },
      ],
      items,
    );
  return h(
    "div.columns.wide",
    hasLimits &&
      cardWithLink(
        `Alarms${alarmed.total ? ` (${figure(alarmed.total)})` : ""}`,
        "/ranking?alarmed=true",
        "All alarms",
        alarmed.total ? listed(alarmed, (p) => p.alarm) : empty("No last reading raises an alarm."),
      ),
    next.total > 0 &&
      cardWithLink(
        "Next inspections",
        "/ranking?action=inspect&sort=inspect_on",
        "All inspections",
        listed(next, (p) => p.why),
      ),
  );
}

export function wearModels({ wear }) {
  if (!wear.length) return null;
  const number = (title, read) => ({ title, number: true, cell: (each) => read(each) ?? NOTHING });
  const yearly = (rate) => (rate == null ? null : about(rate * 365.25, 3));
  const columns = [
    { title: "Measure", cell: (each) => [each.measure ?? "Reading", h("small", `${each.direction} with wear`)] },
    number("Alarm limit", (each) => each.alarm_limit),
    number("Failure limit", (each) => each.failure_limit),
    number("Readings", (each) => figure(each.readings)),
    number("Wear a year", (each) => yearly(each.rate)),
    number("Spread between units", (each) => yearly(each.rate_deviation)),
    number("Reading error", (each) => each.reading_error && about(each.reading_error, 2)),
    number("Typical life", (each) => each.typical_life_days && span(Math.round(each.typical_life_days))),
  ];
  const curved = wear.filter((each) => each.exponent && each.exponent !== 1);
  const remarks = curved.map((each) => ` ${each.measure ?? "Wear"} goes with age to the power ${each.exponent}.`);
  const remark = h("p.quiet", "Each unit has a rate of its own, which its readings update.", remarks);
  return card("Its wear", remark, table(columns, wear));
}
