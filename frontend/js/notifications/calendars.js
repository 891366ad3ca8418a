import { get, post } from "../api.js";
import { field, form, h, select } from "../dom.js";
import { moment } from "../format.js";
import { branchColumn, branchField, branchIn, managed } from "./fields.js";

const WORK = { all: "Decided and proposed", decided: "Decided only" };

function adding({ done, show }) {
  const fields = h("div.fields", branchField(), field("Work", select({ name: "work" }, Object.entries(WORK))));
  return form(fields, "Create calendar address", async (values) => {
    const { url } = await post("/calendar-addresses", {
      branch: branchIn(values),
      decided_only: values.work !== "all",
    });
    await done();
    const text = h("input", { readonly: true, value: url, onfocus: () => text.select() });
    const help =
      "Copy it now, as it is shown only once. In your calendar program, add a calendar from the web with it.";
    show(field("Calendar address", text, help));
  });
}

/** The caller's own with `mine`, and otherwise everybody's, to revoke. */
export const calendarsCard = ({ mine }) =>
  managed({
    title: "Calendar addresses",
    remark: [
      "Due work in Outlook or any other calendar, kept up to date. Anyone who has an address can read that calendar.",
      !mine && [" People make their own under ", h("a", { href: "/account" }, "their account"), "."],
    ],
    noun: "calendars",
    path: "/calendar-addresses",
    load: () => get("/calendar-addresses", { mine, limit: 10000 }),
    columns: [
      !mine && { title: "Whose", cell: (each) => each.created_by },
      branchColumn,
      { title: "Work", cell: (each) => (each.decided_only ? WORK.decided : WORK.all) },
      { title: "Created", minor: true, cell: (each) => moment(each.created_at) },
    ],
    adding: (tools) => mine && adding(tools),
    ending: ["Revoke", () => "Revoke this address? Calendars that use it will no longer be updated."],
  });
