import { get } from "../api.js";
import { h, notice } from "../dom.js";
import { announceSignIn, signInForm } from "../frame/sign-in.js";

// The address carries only a key, so that no link can put its own words on this page.
const FAILURES = new Map(
  Object.entries({
    not_set_up: "Wearwise has no admin yet. Open the link that the server printed when it started.",
    expired: "That sign-in took too long, was used already, or began in another browser. Try again.",
    unreachable:
      "The identity provider cannot be reached. Try again later. An admin can still sign in with a password.",
    misconfigured:
      "The identity provider did not complete the sign-in. Try again, or ask an admin: the server's log has the cause.",
    declined: "The sign-in was cancelled, or the identity provider refused it.",
    bad_token: "The identity provider's answer could not be trusted. Ask an admin: the audit log has the cause.",
    too_many_groups:
      "You are in too many groups for the identity provider to send them. Ask IT to send only the groups that are assigned to Wearwise.",
    no_group: "You are in none of the groups that may use Wearwise. Ask IT to add you to one.",
    disabled: "Your account in Wearwise is disabled. Ask an admin.",
  }),
);

function destination(query) {
  const next = new URL(query.get("next") ?? "/", location.origin);
  return next.origin === location.origin ? next : new URL(location.origin);
}

/** The end of a sign-in in a second window, for a page whose session had ended. */
function done() {
  announceSignIn();
  window.close();
  return h("section.card.narrow", h("h1", "Signed in"), h("p", "Close this window, and go on where you were."));
}

/** @param {Context} context */
export async function render({ query }) {
  if (query.has("done")) return done();
  const { single_sign_on: provider, passwords } = await get("/sign-in");
  const next = destination(query);
  const failure = FAILURES.get(query.get("failed"));
  const byPassword = [
    signInForm(() => location.assign(next)),
    h("small", "First time here, or trying the demo? Open the link that the server printed when it started."),
    h("small", "Forgotten your password? An admin can set a new one."),
  ];
  const bothWays = () => {
    const href = `${provider.address}?${new URLSearchParams({ next: next.pathname + next.search + next.hash })}`;
    const summary = passwords === "admins" ? "Admins: use a password" : "Use a password";
    return [
      h("div.row", h("a.button.primary", { href }, `Sign in with ${provider.label}`)),
      h("details.minor", h("summary", summary), h("div.stack", byPassword)),
    ];
  };
  return h(
    "section.card.narrow",
    h("h1", "Sign in"),
    query.get("link") === "stale" && notice("caution", "That link has been replaced by a newer one."),
    failure && notice("bad", failure),
    provider ? bothWays() : byPassword,
  );
}
