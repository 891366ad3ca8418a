// The menu, the search box and the account, which every page has.
import { post } from "../api.js";
import { button, h } from "../dom.js";
import { finder } from "./finder.js";
import { PAGES } from "./pages.js";

const DEMO = "Demo: this plant and its records are generated, and are kept apart from your own data.";

/** @param {Me} me */
export function showMasthead(me, here) {
  const listed = Object.entries(PAGES).filter(([, page]) => page.section && me.has(page.role));
  const link = ([path, page]) => h("a", { href: path, "aria-current": path === here && "page" }, page.title);
  const links = [...Map.groupBy(listed, ([, page]) => page.section)].map(([section, pages]) =>
    h("div", h("span.section", section), pages.map(link)),
  );
  const signOut = () => post("/sign-out").finally(() => location.assign("/sign-in"));
  const masthead = document.getElementById("masthead");
  const menu = button(
    "Menu",
    () => menu.setAttribute("aria-expanded", masthead.classList.toggle("open")),
    "menu.repeats",
  );
  menu.setAttribute("aria-expanded", "false");
  masthead.append(
    menu,
    finder(me),
    h("nav", { "aria-label": "Pages" }, links),
    h("div.row.quiet.account", h("a", { href: "/account" }, me.name), button("Sign out", signOut, "plain")),
  );
  if (me.demo) document.getElementById("page").before(h("aside.banner", DEMO));
}
