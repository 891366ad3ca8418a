import { get, post } from "./api.js";
import { button, fill, h, ignoreSecondClicks, notice } from "./dom.js";
import { units } from "./format.js";

const PAGES = {
  "/": { module: "overview", title: "Overview", section: "Plan" },
  "/ranking": { module: "ranking", title: "Ranking", section: "Plan" },
  "/asset": { module: "asset", title: "Asset", under: "/ranking" },
  "/groups": { module: "groups", title: "Advice", section: "Plan" },
  "/group": { module: "group", title: "Group", under: "/groups" },
  "/decisions": { module: "decisions", title: "Work and decisions", section: "Plan" },
  "/budget": { module: "budget", title: "Budget plan", section: "Plan" },
  "/forecast": { module: "forecast", title: "Forecast", section: "Plan" },
  "/report": { module: "report", title: "Report", section: "Plan" },
  "/risks": { module: "risks", title: "Risk matrix", section: "Study" },
  "/backtest": { module: "backtest", title: "Backtest", section: "Study" },
  "/workbench": { module: "workbench", title: "Workbench", section: "Study" },
  "/method": { module: "method", title: "Method", under: "/workbench" },
  "/compare": { module: "compare", title: "Compare", under: "/workbench" },
  "/upload": { module: "upload", title: "Upload", section: "Data", role: "planner" },
  "/records": { module: "records", title: "Records", section: "Data" },
  "/systems": { module: "systems", title: "Systems", section: "Data" },
  "/quality": { module: "quality", title: "Data quality", section: "Data" },
  "/settings": { module: "settings", title: "Settings", section: "Admin", role: "admin" },
  "/people": { module: "people", title: "People", section: "Admin", role: "admin" },
  "/audit": { module: "audit", title: "Audit log", section: "Admin", role: "admin" },
  "/account": { module: "account", title: "Your account" },
  "/sign-in": { module: "sign-in", title: "Sign in", open: true },
  "/setup": { module: "setup", title: "Set up", open: true },
};
const ROLES = ["viewer", "planner", "admin"];

function showMasthead(me, here) {
  const listed = Object.entries(PAGES).filter(([, page]) => page.section && me.has(page.role));
  const link = ([path, page]) => h("a", { href: path, "aria-current": path === here && "page" }, page.title);
  const links = [...Map.groupBy(listed, ([, page]) => page.section)].map(([section, pages]) =>
    h("div", h("span.section", section), pages.map(link)),
  );
  const signOut = () => post("/sign-out").finally(() => location.assign("/sign-in"));
  const masthead = document.getElementById("masthead");
  masthead.append(
    h("nav", { "aria-label": "Pages" }, links),
    h("div.row.quiet.account", h("a", { href: "/account" }, me.name), button("Sign out", signOut, "plain")),
  );
  if (me.demo) {
    document
      .getElementById("page")
      .before(
        h("aside.banner", "Demo: this plant and its records are generated, and are kept apart from your own data."),
      );
  }
}

async function show(page) {
  const context = { query: new URLSearchParams(location.search) };
  if (!page.open) {
    const [me, settings] = await Promise.all([get("/me"), get("/settings")]);
    Object.assign(units, settings);
    context.me = { ...me, has: (role = "viewer") => ROLES.indexOf(me.role) >= ROLES.indexOf(role) };
    showMasthead(context.me, page.under ?? location.pathname);
    if (!context.me.has(page.role)) return notice("caution", `This page needs the role ${page.role}.`);
  }
  const { render } = await import(`./pages/${page.module}.js`);
  return render(context);
}

ignoreSecondClicks();
const page = PAGES[location.pathname];
document.title = `${page.title} · Wearwise`;
try {
  fill(document.getElementById("page"), await show(page));
} catch (error) {
  if (error.status === 401)
    location.replace(`/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
  else {
    const ways = h(
      "div.row",
      button("Try again", () => location.reload()),
      h("a", { href: "/" }, "Go to the overview"),
    );
    fill(document.getElementById("page"), h("h1", "This page could not be shown"), notice("bad", error.message), ways);
  }
}
