import { get, post } from "../api.js";
import { field, form, h } from "../dom.js";

/** @param {Context} context */
export async function render({ query }) {
  const { single_sign_on: provider } = await get("/sign-in");
  const password = (name) =>
    h("input", { name, type: "password", required: true, minlength: 10, autocomplete: "new-password" });
  const fields = [
    field(
      "Name",
      h("input", { name: "name", required: true, maxlength: 100, autocomplete: "username", autofocus: true }),
    ),
    field("Password", password("password"), "At least 10 characters."),
    field("The same again", password("again")),
  ];
  return h(
    "section.card.narrow",
    h("h1", "Create the admin"),
    h("p.quiet", "This account can upload records, make plans and add other people."),
    provider && h("p.quiet", "It also works while single sign-on is down, so keep its password safe."),
    form(fields, "Create and sign in", async ({ again, ...account }) => {
      if (again !== account.password) throw new Error("The two passwords differ.");
      await post("/setup", { ...account, code: query.get("code") ?? "" });
      location.replace("/");
    }),
  );
}
