import { get, whenSignedOut } from "./api.js";
import { button, fill, h, ignoreSecondClicks, notice } from "./dom.js";
import { units } from "./format.js";
import { keepToBranch } from "./frame/branch.js";
import { showMasthead } from "./frame/masthead.js";
import { PAGES } from "./frame/pages.js";
import { signInAgain } from "./frame/sign-in.js";

const ROLES = ["viewer", "planner", "admin"];

async function signedIn(page) {
  const [caller, settings] = await Promise.all([get("/me"), get("/settings")]);
  Object.assign(units, settings);
  const me = { ...caller, has: (role = "viewer") => ROLES.indexOf(caller.role) >= ROLES.indexOf(role) };
  showMasthead(me, page.under ?? location.pathname);
  whenSignedOut(() => signInAgain(me));
  return me;
}

async function show(page) {
  const me = page.open ? null : await signedIn(page);
  if (me && !me.has(page.role)) return notice("caution", `This page needs the role ${page.role}.`);
  if (me && page.branch) await keepToBranch();
  const { render } = await import(`./pages/${page.module}.js`);
  return render({ me, query: new URLSearchParams(location.search) });
}

ignoreSecondClicks();
const page = PAGES[location.pathname];
document.title = `${page.title} · Wearwise`;
try {
  fill(document.getElementById("page"), await show(page));
  // The browser looked for it before the page was drawn.
  document.getElementById(location.hash.slice(1))?.scrollIntoView();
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
