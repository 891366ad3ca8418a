import { h, notice } from "../dom.js";
import { signInForm } from "../frame/sign-in.js";

function destination(query) {
  const next = new URL(query.get("next") ?? "/", location.origin);
  return next.origin === location.origin ? next.href : "/";
}

/** @param {Context} context */
export function render({ query }) {
  return h(
    "section.card.narrow",
    h("h1", "Sign in"),
    query.get("link") === "stale" && notice("caution", "That link has been replaced by a newer one."),
    signInForm(() => location.assign(destination(query))),
    h("small", "First time here, or trying the demo? Open the link that the server printed when it started."),
    h("small", "Forgotten your password? An admin can set a new one."),
  );
}
