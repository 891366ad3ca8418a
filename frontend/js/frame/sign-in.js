// Signing in: on its own page, and over any other page whose session has ended.
import { post } from "../api.js";
import { button, field, form, h } from "../dom.js";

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

let asking = null;

/**
 * Asks in a dialog, so that what has been typed on the page stays. Resolves when it closes.
 * @param {Me} me
 */
export function signInAgain(me) {
  asking ??= new Promise((resolve) => {
    const close = () => dialog.close();
    const onclose = () => {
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
        signInForm(close, { name: me.name, otherButtons: [button("Close", close)] }),
        me.demo && h("small", "In the demo, open the server's link in another tab, and then close this."),
      ),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
  return asking;
}
