import { get, post, scope } from "../api.js";
import { componentsView, modesView, termsView } from "../coding/names.js";
import { ordersView, reviewsView } from "../coding/orders.js";
import { progress } from "../coding/progress.js";
import { reviewView } from "../coding/review.js";
import { rulesView } from "../coding/rules.js";
import { useInPlans } from "../coding/settings.js";
import { attempt, fill, h, heading, notice } from "../dom.js";
import { follow } from "../parts/run.js";

const VIEWS = {
  review: { title: "Review", draw: reviewView, role: "planner" },
  components: { title: "Components", draw: componentsView },
  modes: { title: "Failure modes", draw: modesView },
  terms: { title: "Your terms", draw: termsView },
  rules: { title: "Rules", draw: rulesView, role: "planner" },
  orders: { title: "Orders", draw: ordersView },
  reviews: { title: "Past reviews", draw: reviewsView },
};

/** The latest coding. For a planner it is first brought up to date, with its progress shown in `place`. */
async function latest(me, place) {
  let status = await get("/coding");
  if (status.is_stale && me.has("planner")) {
    await follow(place, "Reading the orders", post("/coding/runs"));
    status = await get("/coding");
  }
  /** @type {any} */
  const summary = status.run && (await get(`/runs/${status.run}`)).result;
  return { status, summary };
}

/** @param {Context} context */
export function render({ me, query }) {
  const allowed = Object.keys(VIEWS).filter((name) => me.has(VIEWS[name].role));
  const shown = allowed.find((name) => name === query.get("view")) ?? allowed[0];
  const tab = (name) =>
    h("a", { href: `/coding?view=${name}`, "aria-current": name === shown && "page" }, VIEWS[name].title);
  const [place, figures] = [h("div.stack"), h("div.stack")];

  async function show() {
    const { status, summary } = await latest(me, place);
    if (!summary) return fill(place, notice("info", "The orders are coded when a planner first opens this page."));
    const coding = {
      me,
      query,
      status,
      summary,
      async update(where) {
        Object.assign(coding, await latest(me, where));
        fill(figures, progress(coding));
      },
    };
    if (!summary.classes.length) {
      const upload = h("a", { href: "/upload" }, "Upload work orders");
      return fill(place, notice("info", "No order has a description. ", upload, " with the column of their text."));
    }
    fill(figures, progress(coding));
    fill(
      place,
      status.is_stale && !me.has("planner") && notice("caution", "Records or reviews have changed since this coding."),
      scope.branch &&
        notice("info", `Only the list of orders is that of ${scope.branch}. The coding is the whole plant's.`),
      figures,
      await useInPlans(coding),
      h("nav.tabs", { "aria-label": "Views of the coding" }, allowed.map(tab)),
      await VIEWS[shown].draw(coding),
    );
  }

  attempt(place, show);
  return [heading("Code the work orders", "The component, action and failure mode, from each order's text."), place];
}
