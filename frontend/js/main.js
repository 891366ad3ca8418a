import { get, post } from "./api.js";
import { button, fill, h, notice } from "./dom.js";

const PAGES = {
  "/": { module: "ranking", title: "Ranking", listed: true },
  "/groups": { module: "groups", title: "Advice", listed: true },
  "/group": { module: "group", title: "Group", under: "/groups" },
  "/risks": { module: "risks", title: "Risk matrix", listed: true },
  "/backtest": { module: "backtest", title: "Backtest", listed: true },
  "/workbench": { module: "workbench", title: "Workbench", listed: true },
  "/method": { module: "method", title: "Method", under: "/workbench" },
  "/compare": { module: "compare", title: "Compare", under: "/workbench" },
  "/upload": { module: "upload", title: "Upload", listed: true, role: "planner" },
  "/records": { module: "records", title: "Records", listed: true },
  "/quality": { module: "quality", title: "Data quality", listed: true },
  "/people": { module: "people", title: "People", listed: true, role: "admin" },
  "/sign-in": { module: "sign-in", title: "Sign in", open: true },
  "/setup": { module: "setup", title: "Set up", open: true },
};
const ROLES = ["viewer", "planner", "admin"];

function showMasthead(me, here) {
  const links = Object.entries(PAGES)
    .filter(([, page]) => page.listed && me.has(page.role))
    .map(([path, page]) => h("a", { href: path, "aria-current": path === here && "page" }, page.title));
  const signOut = () => post("/sign-out").finally(() => location.assign("/sign-in"));
  const masthead = document.getElementById("masthead");
  masthead.append(h("nav", links), h("div.row.quiet", me.name, button("Sign out", signOut, "plain")));
  if (me.demo) {
    masthead.after(
      h("aside.banner", "Demo: this plant and its records are generated, and are kept apart from your own data."),
    );
  }
}

async function show(page) {
  const context = { query: new URLSearchParams(location.search) };
  if (!page.open) {
    const me = await get("/me");
    context.me = { ...me, has: (role = "viewer") => ROLES.indexOf(me.role) >= ROLES.indexOf(role) };
    showMasthead(context.me, page.under ?? location.pathname);
    if (!context.me.has(page.role)) return notice("caution", `This page needs the role ${page.role}.`);
  }
  const { render } = await import(`./pages/${page.module}.js`);
  return render(context);
}

const page = PAGES[location.pathname];
document.title = `${page.title} · Wearwise`;
try {
  fill(document.getElementById("page"), await show(page));
} catch (error) {
  if (error.status === 401)
    location.replace(`/sign-in?${new URLSearchParams({ next: location.pathname + location.search })}`);
  else fill(document.getElementById("page"), notice("bad", error.message));
}
