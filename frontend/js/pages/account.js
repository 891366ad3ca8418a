import { put } from "../api.js";
import { field, fill, form, h, notice } from "../dom.js";
import { newPassword } from "../parts/password.js";

/** @param {Context} context */
export function render({ me }) {
  const secret = (name, autocomplete) => h("input", { name, type: "password", required: true, autocomplete });
  const fields = [
    field("Current password", secret("current_password", "current-password")),
    newPassword("New password", "new_password"),
    field("New password again", secret("again", "new-password")),
  ];
  const changing = form(fields, "Change password", async ({ again, ...values }, outcome) => {
    if (again !== values.new_password) throw new Error("The two new passwords differ.");
    await put("/me/password", values);
    changing.reset();
    fill(outcome, notice("good", "Changed. You are signed out everywhere else."));
  });
  return h(
    "section.card.narrow",
    h("h1", "Your account"),
    h("p.quiet", `You are signed in as ${me.name}, with the role ${me.role}.`),
    me.demo && me.name === "demo" ? h("p", "The demo's user signs in by link, and has no password.") : changing,
  );
}
