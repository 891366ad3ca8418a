// The FMECA: the modes on a matrix of likelihood and severity, and in order of criticality.
import { button, card, h, scroller, table, tag } from "../dom.js";
import { counted, figure, money, NOTHING } from "../format.js";
import { likelihoodLabels, riskTone, SEVERITIES } from "../parts/risk-scale.js";
import { rowName } from "./columns.js";

/**
 * `goTo(key)` opens a row in the worksheet.
 * @param {Sheet} sheet
 */
export function fmeca({ draft, columns, riskScale }, goTo) {
  const modes = draft
    .rows()
    .map((row) => ({ row, ...draft.assessmentOf(row.key) }))
    .filter((mode) => mode.evidence)
    .toSorted((a, b) => (b.criticality ?? 0) - (a.criticality ?? 0));
  const tone = (level) => riskTone(riskScale, level);
  const ranks = (likelihood, severity) =>
    modes.flatMap((mode, at) => (mode.likelihood === likelihood && mode.severity === severity ? [at + 1] : []));
  const line = (title, at) =>
    h(
      "tr",
      h("th", { scope: "row" }, `${at + 1}: ${title}`),
      SEVERITIES.map((_, own) => h(`td.${tone((at + 1) * (own + 1))}`, ranks(at + 1, own + 1).join(", "))),
    );
  const heads = ["Chance in a year", ...SEVERITIES].map((title) => h("th", { scope: "col" }, title));
  const unplaced = modes.filter((mode) => mode.criticality == null).length;
  const order = table(
    [
      { title: "No.", cell: (mode) => figure(modes.indexOf(mode) + 1) },
      {
        title: "Failure mode",
        kind: "candidate",
        cell: ({ row }) => [button(rowName(row), () => goTo(row.key), "plain"), h("small", row.effect)],
      },
      {
        title: "Consequence",
        minor: true,
        cell: ({ row }) => [columns.raw("consequence", row.consequence), row.is_hidden && h("small", "Hidden")],
      },
      { title: "Likelihood", number: true, minor: true, cell: (mode) => figure(mode.likelihood) },
      { title: "Severity", number: true, minor: true, cell: (mode) => figure(mode.severity) },
      {
        title: "Criticality",
        number: true,
        cell: ({ criticality }) => (criticality ? tag(tone(criticality), String(criticality)) : NOTHING),
      },
      { title: "Chosen task", cell: ({ chosen }) => columns.task(chosen) || NOTHING },
      { title: "Cost a year, each", number: true, minor: true, cell: ({ chosen }) => money(chosen?.cost) },
    ],
    modes,
  );
  return [
    card("Modes by criticality", h("p.quiet", "Criticality is likelihood times severity, with no task done."), order),
    card(
      "Criticality matrix",
      h(
        "p.quiet",
        "Each mode by its number above. ",
        unplaced > 0 && `${counted(unplaced, "mode")} could not be placed, for want of a life or a severity.`,
      ),
      scroller(
        h(
          "table.matrix",
          h("thead", h("tr", heads)),
          h("tbody", likelihoodLabels(riskScale.likelihood_edges).map(line).toReversed()),
        ),
      ),
    ),
  ];
}
