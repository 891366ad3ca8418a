import { address, get } from "../api.js";
import { attempt, button, card, field, fill, h, notice } from "../dom.js";
import { counted } from "../format.js";
import { codingOffer } from "../parts/coding-offer.js";
import { downloads } from "../parts/downloads.js";
import { KINDS } from "../parts/kinds.js";
import { loadPlan, planForm } from "../parts/plan.js";
import { checkQuality, qualitySummary } from "../parts/quality.js";
import { Draft } from "../upload/draft.js";
import { showHistory } from "../upload/history.js";
import { keyCounts, rejectedRows, remarks } from "../upload/report.js";
import { importing, review } from "../upload/review.js";

function dropZone(take) {
  const onchange = ({ target }) => {
    if (target.files.length) take(target.files);
    // The same file can then be chosen again, after it has been mended.
    target.value = "";
  };
  const zone = h(
    "label.drop",
    h("strong", "Drop a file here, or choose one"),
    h("small", "CSV or other text, XLSX, XLS, ODS, JSON or GeoJSON, just as your system exports it. Up to 500 MB."),
    h("input", { type: "file", "aria-label": "File", onchange }),
  );
  // On the whole page, since a file dropped beside the zone would make the browser leave.
  for (const name of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(name, (/** @type {DragEvent} */ event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", name === "dragover");
      if (name === "drop") take(event.dataTransfer.files);
    });
  }
  return zone;
}

/** @param {Context} context */
export async function render({ me, query }) {
  const [work, history] = [h("div.stack"), h("div.stack")];
  const [columns, earlier] = await Promise.all([get("/imports/columns"), loadPlan(query), showHistory(history)]);
  const mappingFile = h("input", { type: "file", accept: ".json", onchange: () => draft && take([draft.file]) });
  let draft;

  async function imported({ id, result }) {
    const quality = h("div.stack");
    const headline = `Imported ${draft.file.name}: ${counted(result.added, "record")} added.`;
    const details = [keyCounts(draft.kind, result), remarks(result), rejectedRows(id, result)];
    fill(work, h("section.card", notice("good", h("strong", headline)), details, quality));
    draft = null;
    work.scrollIntoView({ block: "nearest" });
    await showHistory(history);
    await attempt(quality, async () => {
      const { result: scorecard } = await checkQuality(quality);
      fill(quality, await codingOffer(), registerOffer(scorecard), qualitySummary(scorecard));
    });
  }

  function registerOffer({ scores }) {
    const { offending } = scores.find((score) => score.name === "registered");
    const make = () =>
      attempt(work, async () => {
        const response = await fetch(address("/unlisted-assets/export"));
        if (!response.ok) throw new Error("The list of assets could not be fetched. Try again.");
        draft = new Draft(new File([await response.blob()], "register from the orders.csv"));
        Object.assign(draft, { kind: "assets", mapping: { defaults: { class: "equipment" } }, findsSaved: false });
        await review(work, draft, columns, importing(imported));
      });
    const offer = h(
      "div.row",
      `The register lacks ${counted(offending, "asset")} that orders name.`,
      button("Make one from the orders", make),
      downloads("Or fill it in yourself", "/unlisted-assets/export"),
    );
    return offending > 0 && notice("info", offer);
  }

  function take([file, ...others]) {
    return attempt(work, async () => {
      if (others.length) throw new Error("Take one file at a time: each is looked over before it is stored.");
      draft?.abandon();
      draft = new Draft(file, await mappingFile.files[0]?.text());
      await review(work, draft, columns, importing(imported));
    });
  }

  const templates = KINDS.map(([kind, label]) => downloads(label, `/${kind}/template`));
  return [
    h("h1", "Upload records"),
    me.demo &&
      notice(
        "info",
        "What you upload here joins the generated plant. For your own records, start Wearwise without --demo.",
      ),
    h(
      "section.card",
      dropZone(take),
      h(
        "details",
        h("summary", "Blank templates, or a mapping file"),
        h("div.columns", h("div.stack", templates), field("Mapping (JSON)", mappingFile, "Your columns and codes.")),
      ),
    ),
    work,
    card("Plan from all that is stored", planForm(earlier)),
    history,
  ];
}
