import { post } from "../api.js";
import { field, form, h, notice } from "../dom.js";

function destination(query) {
  const next = new URL(query.get("next") ?? "/", location.origin);
  return next.origin === location.origin ? next.href : "/";
}

export function render({ query }) {
  const fields = [
    field("Name", h("input", { name: "name", required: true, autocomplete: "username", autofocus: true })),
    field(
      "Password",
      h("input", { name: "password", type: "password", required: true, autocomplete: "current-password" }),
    ),
  ];
  return h(
    "section.card.narrow",
    h("h1", "Sign in"),
    query.get("link") === "stale" && notice("caution", "That link has been replaced by a newer one."),
    form(fields, "Sign in", async (values) => {
      await post("/sign-in", values);
      location.assign(destination(query));
    }),
    h("small", "First time here, or trying the demo? Open the link that the server printed when it started."),
    h("small", "Forgotten your password? An admin can set a new one."),
  );
}
