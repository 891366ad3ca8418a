import { get, getToChange, patch, post, remove } from "../api.js";
import { attempt, button, card, field, fill, form, h, heading, notice, select, tag } from "../dom.js";
import { moment, sentenceCase } from "../format.js";
import { list } from "../list/list.js";
import { newPassword } from "../parts/password.js";

const ROLES = ["viewer", "planner", "admin"].map((role) => [role, sentenceCase(role)]);
const STATES = [
  ["enabled", "Enabled"],
  ["disabled", "Disabled"],
];
const LIVES = [
  ["30", "In 30 days"],
  ["90", "In 90 days"],
  ["365", "In a year"],
  ["", "Never"],
];

const orNever = (at) => (at ? moment(at) : h("span.quiet", "Never"));

const marksOf = (account) => [
  account.single_sign_on && h("span.quiet", " (single sign-on)"),
  account.disabled && [" ", tag("bad", "Disabled")],
];

/** `edit(account, done)` gives a form for changing one. */
async function accounts(title, path, { columns, ending, edit = null, action, extra, create }) {
  const editor = h("div.stack");
  const drop = (account) =>
    attempt(editor, async () => {
      const effect = account.single_sign_on
        ? "They can come back through single sign-on. To keep them out, disable them instead."
        : "Its access ends at once.";
      if (!confirm(`${ending} ${account.name}? ${effect}`)) return;
      await remove(`${path}/${account.id}`);
      await refresh();
    });
  const open = (account) =>
    attempt(editor, async () => {
      fill(editor, await edit(account, refresh));
      editor.querySelector("select").focus();
    });
  const actions = (account) =>
    h(
      "div.row",
      edit && button("Edit", () => open(account), "plain"),
      button(ending, () => drop(account), "plain"),
    );
  const shown = [
    { title: "Name", sort: "name", cell: (account) => [account.name, marksOf(account)] },
    { title: "Role", sort: "role", cell: (account) => sentenceCase(account.role) },
    { title: "Created", sort: "-created_at", minor: true, cell: (account) => moment(account.created_at) },
    ...columns,
    { title: "Access", cell: actions },
  ];
  const noun = path.slice(1);
  const rows = await list({
    name: noun,
    noun,
    path,
    columns: shown,
    pageSize: 20,
    none: "None yet.",
    exported: { label: `Export ${noun}` },
  });
  async function refresh(message) {
    await rows.refresh();
    fill(editor, message && notice("good", message));
  }
  const fields = h(
    "div.fields",
    field("Name", h("input", { name: "name", required: true, maxlength: 100, autocomplete: "off" })),
    field("Role", select({ name: "role" }, ROLES)),
    extra,
  );
  const adding = form(fields, action, async (values, outcome) => {
    fill(outcome, notice("good", await create(values)));
    adding.reset();
    await refresh();
  });
  return card(title, rows.element, editor, adding);
}

async function editUser({ id }, done) {
  const [user, unchanged] = await getToChange(`/users/${id}`);
  const password = h("input", { name: "password", type: "password", minlength: 10, autocomplete: "new-password" });
  const state = select({ name: "state" }, STATES, user.disabled ? "disabled" : "enabled");
  const fields = [
    h(
      "div.fields",
      !user.single_sign_on && [
        field(`Role of ${user.name}`, select({ name: "role" }, ROLES, user.role)),
        field("New password", password, "Blank keeps it. A new one signs the user out."),
      ],
      field(`Account of ${user.name}`, state, "Disabling signs the user out at once."),
    ),
    user.single_sign_on && h("p.quiet", "This user has no password. The role follows their groups at each sign-in."),
  ];
  const save = async (values) => {
    const changes = { role: values.role, password: values.password || null, disabled: values.state === "disabled" };
    await patch(`/users/${id}`, changes, unchanged);
    await done(`Saved ${user.name}.`);
  };
  return form(
    fields,
    "Save",
    save,
    button("Cancel", () => done()),
  );
}

const expiry = ({ expires_at: at }) => [orNever(at), at && new Date(at) < new Date() && [" ", tag("bad", "Expired")]];

export async function render() {
  const { passwords } = await get("/sign-in");
  const addUser = async (values) => {
    const { name, role } = await post("/users", values);
    if (passwords === "everyone" || role === "admin") return `${name} can now sign in.`;
    return `Added ${name}, who cannot sign in while passwords are kept to admins.`;
  };
  return [
    heading("People and tokens", "A viewer reads. A planner also uploads and plans. An admin also manages this page."),
    await accounts("Users", "/users", {
      columns: [
        { title: "Last signed in", sort: "-last_signed_in_at", cell: (user) => orNever(user.last_signed_in_at) },
      ],
      ending: "Remove",
      edit: editUser,
      action: "Add user",
      extra: newPassword("Password"),
      create: addUser,
    }),
    await accounts("Tokens for the API", "/tokens", {
      columns: [
        { title: "Expires", sort: "expires_at", cell: expiry },
        { title: "Last used", sort: "-last_used_at", cell: (token) => orNever(token.last_used_at) },
      ],
      ending: "Revoke",
      action: "Create token",
      extra: field("Expires", select({ name: "expires_in_days" }, LIVES, "365")),
      create: async ({ expires_in_days: days, ...values }) => {
        const { token } = await post("/tokens", { ...values, expires_in_days: Number(days) || null });
        return ["Copy it now, as it is shown only once: ", h("code", token)];
      },
    }),
    h("p.quiet", h("a", { href: "/docs" }, "The API"), " lists all that a token can do."),
  ];
}
