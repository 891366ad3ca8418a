import { get } from "../api.js";
import { fill, h, notice } from "../dom.js";
import { downloads } from "../parts/downloads.js";
import { loadPlan } from "../parts/plan.js";
import { worksheetActions } from "../worksheet/actions.js";
import { worksheetColumns } from "../worksheet/columns.js";
import { rowDetail } from "../worksheet/detail.js";
import { openDraft } from "../worksheet/draft.js";
import { fmeca } from "../worksheet/fmeca.js";
import { checkRecords, origin, standingNotices, statusTags } from "../worksheet/standing.js";
import { worksheetTable } from "../worksheet/table.js";
import { versionCards } from "../worksheet/versions.js";

const TABS = { rows: "Worksheet", fmeca: "FMECA", versions: "Versions" };

/** @param {Context} context */
export async function render({ me, query }) {
  const [id, version] = [Number(query.get("id")), query.get("version")];
  if (!id) return [h("h1", "Worksheet"), notice("info", h("a", { href: "/worksheets" }, "Choose a worksheet."))];
  const [first, fields, plan] = await Promise.all([
    get(`/worksheets/${id}`, { version }),
    get("/worksheets/columns"),
    loadPlan(new URLSearchParams()),
  ]);
  const draft = openDraft(first, version, draw);
  /** @type {Sheet} */
  const sheet = {
    draft,
    me,
    plan,
    columns: worksheetColumns(fields.items),
    riskScale: fields.risk_scale,
    isPinned: Boolean(version),
    isEditable: () => me.has("planner") && !draft.view().shown,
    flagsOf(key) {
      const { flags, shown, version: latest } = draft.view();
      return shown && shown !== latest ? [] : flags.filter((flag) => !key || flag.key === key);
    },
  };
  const [title, checking, notices, detail, other] = [h("div"), ...[1, 2, 3, 4].map(() => h("div.stack"))];
  const exports = h("div");
  let [tab, drawnView, drawnRow] = [query.get("view") in TABS ? query.get("view") : "rows", null, []];

  function onRow(key) {
    if (drawnRow[0] === key && drawnRow[1] === draft.view()) return;
    drawnRow = [key, draft.view()];
    fill(detail, rowDetail(sheet, key, goTo));
  }

  function goTo(key, field) {
    showTab("rows");
    table.goTo(key, field);
  }

  const actions = worksheetActions(sheet, goTo);
  const table = worksheetTable(sheet, { onRow, onTable: actions.importFile });
  const rows = h("div.stack.roomy", h("section.card", table.element), detail);

  const tabLinks = Object.entries(TABS).map(([name, text]) => {
    const href = `/worksheet?${new URLSearchParams({ id: String(id), ...(version && { version }), view: name })}`;
    const onclick = (event) => {
      event.preventDefault();
      showTab(name);
    };
    return h("a", { href, onclick, "data-tab": name }, text);
  });

  function showTab(name) {
    tab = name;
    for (const link of tabLinks) {
      link.ariaCurrent = link.dataset.tab === tab ? "page" : null;
      if (link.ariaCurrent) history.replaceState(null, "", link.href);
    }
    rows.hidden = tab !== "rows";
    fill(other, tab === "fmeca" && fmeca(sheet, goTo), tab === "versions" && versionCards(sheet));
  }

  function draw() {
    const view = draft.view();
    table.draw();
    if (view === drawnView) return;
    drawnView = view;
    fill(
      title,
      h("p.quiet.unprinted", h("a", { href: "/worksheets" }, "All worksheets")),
      h("div.row", h("h1", view.name), statusTags(view)),
      h("p.quiet", origin(view)),
    );
    fill(notices, standingNotices(sheet, goTo));
    fill(exports, downloads("Export", `${draft.path}/export`, { version: view.shown }, ["xlsx", "csv"]));
    actions.draw();
    showTab(tab);
  }

  addEventListener("beforeunload", (event) => {
    if (draft.isSaving() || draft.refusals().length || table.isEditing()) event.preventDefault();
  });
  document.title = `${first.name} · Worksheet · Wearwise`;
  document.getElementById("page").classList.add("widest");
  draft.start();
  if (first.is_outdated && me.has("planner")) checkRecords(checking, id, draft.reload);
  return [
    h("div.row.spread", title, actions.element),
    checking,
    actions.panels,
    notices,
    h("div.row.spread.unprinted", h("nav.tabs", { "aria-label": "Views of the worksheet" }, tabLinks), exports),
    rows,
    other,
  ];
}
