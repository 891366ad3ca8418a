import { get, post, remove } from "../api.js";
import { attempt, button, card, field, fill, form, h, notice, select, table } from "../dom.js";
import { moment, sentenceCase } from "../format.js";

const ROLES = ["viewer", "planner", "admin"].map((role) => [role, sentenceCase(role)]);

async function accounts(title, path, { action, extra, created }) {
  const list = h("div.stack");
  const trouble = h("div.stack");
  const drop = (account) =>
    attempt(trouble, async () => {
      if (!confirm(`Remove ${account.name}?`)) return;
      await remove(`${path}/${account.id}`);
      await refresh();
    });
  const columns = [
    { title: "Name", cell: (account) => account.name },
    { title: "Role", cell: (account) => sentenceCase(account.role) },
    { title: "Created", cell: (account) => moment(account.created_at) },
    { title: "Access", cell: (account) => button("Remove", () => drop(account), "plain") },
  ];
  async function refresh() {
    const { items } = await get(path, { limit: 10000 });
    fill(list, items.length ? table(columns, items) : h("p.quiet", "None yet."));
  }
  await refresh();
  const fields = h(
    "div.fields",
    field("Name", h("input", { name: "name", required: true, maxlength: 100, autocomplete: "off" })),
    field("Role", select({ name: "role" }, ROLES)),
    extra,
  );
  const adding = form(fields, action, async (values, outcome) => {
    fill(outcome, notice("good", created(await post(path, values))));
    adding.reset();
    await refresh();
  });
  return card(title, list, trouble, adding);
}

export async function render() {
  const password = h("input", {
    name: "password",
    type: "password",
    required: true,
    minlength: 10,
    autocomplete: "new-password",
  });
  return [
    h(
      "div",
      h("h1", "People and tokens"),
      h("p.quiet", "A viewer reads. A planner also uploads and plans. An admin also manages this page."),
    ),
    await accounts("Users", "/users", {
      action: "Add user",
      extra: field("Password", password, "At least 10 characters."),
      created: (user) => `${user.name} can now sign in.`,
    }),
    await accounts("Tokens for the API", "/tokens", {
      action: "Create token",
      created: ({ token }) => ["Copy it now, as it is shown only once: ", h("code", token)],
    }),
  ];
}
