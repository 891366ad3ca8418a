// Signing in: on its own page, and over any other page whose session has ended.
import { post } from "../api.js";
import { button, field, fill, form, h, notice } from "../dom.js";

const SIGNED_IN = "wearwise-signed-in";
const SECOND_WINDOW = `/single-sign-on?${new URLSearchParams({ next: "/sign-in?done" })}`;

/** Tells every page of this browser that is waiting for a new session. */
export const announceSignIn = () => new BroadcastChannel(SIGNED_IN).postMessage(null);

export function signInForm(onSignedIn, { name = "", otherButtons = [] } = {}) {
  const password = { name: "password", type: "password", required: true, autocomplete: "current-password" };
  const fields = [
    field(
      "Name",
      h("input", { name: "name", value: name, required: true, autocomplete: "username", autofocus: !name }),
    ),
    field("Password", h("input", { ...password, autofocus: Boolean(name) })),
  ];
  const submit = async (values) => {
    await post("/sign-in", values);
    onSignedIn();
  };
  return form(fields, "Sign in", submit, otherButtons);
}

/** The provider's pages open in a second window, since leaving this one would lose its edits. */
function singleSignOn(otherButtons) {
  const outcome = h("div.stack");
  const open = () => {
    const opened = window.open(SECOND_WINDOW, "_blank", "popup,width=520,height=720");
    if (opened) opened.opener = null;
    const link = h("a", { href: SECOND_WINDOW, target: "_blank" }, "Use a new tab");
    fill(outcome, !opened && notice("caution", "The browser blocked the window. ", link, "."));
  };
  return [h("div.row", button("Open the sign-in window", open, "primary"), otherButtons), outcome];
}

let asking = null;

/**
 * Asks in a dialog, so that what has been typed on the page stays. Resolves when it closes.
 * @param {Me} me
 */
export function signInAgain(me) {
  asking ??= new Promise((resolve) => {
    const close = () => dialog.close();
    const otherButtons = [button("Close", close)];
    const news = new BroadcastChannel(SIGNED_IN);
    news.onmessage = close;
    const onclose = () => {
      news.close();
      dialog.remove();
      asking = null;
      resolve();
    };
    const dialog = h(
      "dialog",
      { onclose, "aria-label": "Your session has ended" },
      h(
        "div.stack",
        h("h2", "Your session has ended"),
        h("p", "Sign in again to go on. Nothing that you have typed is lost."),
        me.single_sign_on ? singleSignOn(otherButtons) : signInForm(close, { name: me.name, otherButtons }),
        me.demo && h("small", "In the demo, open the server's link in another tab, and then close this."),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
