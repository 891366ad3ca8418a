import { get, put } from "../api.js";
import { card, field, fill, form, h, heading, notice } from "../dom.js";
import { calendarsCard } from "../notifications/calendars.js";
import { subscriptionsCard } from "../notifications/subscriptions.js";
import { newPassword } from "../parts/password.js";

function passwordForm() {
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
  return changing;
}

/** @param {Context["me"]} me */
function passwordCard(me) {
  if (me.single_sign_on) return card("Password", h("p", "You use single sign-on, and have no password here."));
  if (me.demo && me.name === "demo")
    return card("Password", h("p", "The demo's user signs in by link, and has no password."));
  return card("Password", h("div.narrow", passwordForm()));
}

/** @param {Context} context */
export async function render({ me }) {
  const setup = await get("/notification-setup");
  const cards = await Promise.all([subscriptionsCard(setup, { mine: true }), calendarsCard({ mine: true })]);
  return [
    heading("Your account", `You are signed in as ${me.name}, with the role ${me.role}.`),
    ...cards,
    passwordCard(me),
  ];
}
