// One row, worked out: its evidence, the decision logic's steps, and the candidates with their costs.
import { bullets, button, h, notice, table, tag } from "../dom.js";
import { about, folded, groupName, money, NOTHING, span, worded } from "../format.js";
import { groupLink } from "../parts/plan.js";
import { rowName } from "./columns.js";

/**
 * @param {Sheet} sheet
 * @param {Api<"ModeRow">} row
 * @param {Api<"ModeEvidence">} evidence
 */
function evidenceLinks({ draft, plan }, row, evidence) {
  const view = draft.view();
  const { as_of: to } = view.versions.find(({ number }) => number === view.shown) ?? view;
  // An asset's worksheet rests on the failures of its whole class.
  const mode = { class: view.class, component: row.component ?? "", mode: row.mode ?? "" };
  const orders = { counted: "failures", node: "", ...mode, to };
  const group = plan?.groups.findIndex(
    (own) => folded(own.class) === folded(view.class) && folded(own.component) === folded(row.component),
  );
  if (!evidence.failures && !(group >= 0)) return null;
  return h(
    "div.row",
    evidence.failures > 0 && h("a", { href: `/orders?${new URLSearchParams(orders)}` }, "The orders behind it"),
    group >= 0 &&
      h("a", { href: groupLink(plan, group) }, `The fit and cost curve of ${groupName(plan.groups[group])}`),
  );
}

/**
 * @param {Sheet} sheet
 * @param {Api<"ModeRow">} row
 * @param {Api<"ModeAssessment">} assessment
 */
function candidates({ draft, columns, isEditable }, row, { options, advised, chosen, today }) {
  const same = (one, other) => one?.policy === other?.policy && one?.interval_days === other?.interval_days;
  const choose = (option) => {
    const isAtItsBest = options.some((best) => same(option, best));
    const policy = same(option, advised) ? null : option.policy;
    const wanted = { policy, interval_days: isAtItsBest ? null : option.interval_days };
    const cells = Object.entries(wanted).map(([field, value]) => ({ key: row.key, field, was: row[field], value }));
    draft.change({ cells });
  };
  const candidate = (option) => {
    const name = columns.raw("policy", option.policy);
    const isOpen = isEditable() && option.is_feasible && !same(option, chosen);
    const pick = isOpen && button("Choose", () => choose(option), "plain");
    if (pick) pick.ariaLabel = `Choose ${columns.task(option)}`;
    const tags = [
      same(option, chosen) && tag("good", "Chosen"),
      same(option, advised) && tag("info", "Advised"),
      same(option, today) && tag("", "Today"),
      !option.is_feasible && tag("", option.failures == null ? "Not applicable" : "Ruled out"),
    ];
    // The decision logic gives the reasons for each policy at its best.
    const isExplained = options.some((best) => same(option, best));
    return [
      h("div.row.tags", name, tags, pick),
      !isExplained && !same(option, today) && h("small", worded(option.reason)),
    ];
  };
  // The engineer's own interval and today's task are listed beside each policy at its best.
  const listed = [chosen, ...options, today].filter(
    (option, at, all) => option && all.findIndex((other) => other && same(other, option)) === at,
  );
  return table(
    [
      {
        title: "Candidate",
        kind: "candidate",
        cell: candidate,
      },
      { title: "Every", number: true, cell: (option) => span(option.interval_days) },
      { title: "Cost a year", number: true, cell: (option) => money(option.cost) },
      {
        title: row.is_hidden ? "Multiple failures a year" : "Failures a year",
        number: true,
        minor: true,
        cell: (option) => (option.failures == null ? NOTHING : about(option.failures, 2)),
      },
    ],
    listed.toSorted((a, b) => Number(a.failures == null) - Number(b.failures == null)),
  );
}

/**
 * `goTo(key, field)` selects a cell.
 * @param {Sheet} sheet
 */
export function rowDetail(sheet, key, goTo) {
  const { draft, columns } = sheet;
  const [row, assessment] = [draft.rows().find((own) => own.key === key), draft.assessmentOf(key)];
  if (!row || !assessment) return null;
  const { evidence, missing, faults, reasoning, longest_interval_days: longest } = assessment;
  const flags = sheet.flagsOf(key).map((flag) => worded(flag.text));
  const steps = reasoning.map((step) => h("li", worded(step)));
  const fieldLink = (field) => button(columns.titleOf(field), () => goTo(key, field), "plain");
  return h(
    "section.card",
    { "aria-label": "The chosen row" },
    h("h2", rowName(row)),
    flags.length > 0 &&
      notice("bad", h("strong", `Since version ${draft.view().version} was approved`), bullets(flags)),
    faults.length + missing.length > 0 &&
      notice(
        "caution",
        faults.map((fault) => h("p", worded(fault))),
        missing.length > 0 && h("div.row", "To fill in:", missing.map(fieldLink)),
      ),
    h(
      "p",
      draft.view().shown && h("strong", "At the approval: "),
      worded(evidence.summary),
      longest && ` The tolerable risk allows an interval of ${span(longest)} at most.`,
    ),
    evidenceLinks(sheet, row, evidence),
    h(
      "div.row-detail",
      assessment.options.length > 0 &&
        h("div.stack", h("h3", "Candidates, for one asset"), candidates(sheet, row, assessment)),
      h("div.stack", h("h3", "Decision logic"), h("ol", steps)),
    ),
  );
}
