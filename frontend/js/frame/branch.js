// The chosen branch of the plant. It is kept for the browser's tab, and an address can choose one.
import { get, scope } from "../api.js";
import { button, h } from "../dom.js";

const KEY = "wearwise.branch";

/** With null, the whole plant. The page at `path` is then shown. */
export function chooseBranch(name, path = location.pathname) {
  if (name) sessionStorage.setItem(KEY, name);
  else sessionStorage.removeItem(KEY);
  const query = new URLSearchParams(path === location.pathname ? location.search : "");
  query.delete("branch");
  location.assign(query.size ? `${path}?${query}` : path);
}

/** Limits all that the page asks for to the chosen branch, and says so above it. */
export async function keepToBranch() {
  const name = new URLSearchParams(location.search).get("branch") ?? sessionStorage.getItem(KEY);
  if (!name) return sessionStorage.removeItem(KEY);
  const say = (...content) => document.getElementById("page").before(h("aside.banner.row.spread", content));
  try {
    await get("/assets", { branch: name, limit: 1 });
  } catch (error) {
    if (error.status !== 404) throw error;
    sessionStorage.removeItem(KEY);
    return say(`${error.message} This is the whole plant.`);
  }
  sessionStorage.setItem(KEY, name);
  scope.branch = name;
  const actions = h(
    "span.row.unprinted",
    h("a", { href: `/tree?${new URLSearchParams({ open: name })}` }, "Choose another branch"),
    button("Show the whole plant", () => chooseBranch(null), "plain"),
  );
  say(h("span", "Only ", h("strong", name)), actions);
}
