// All the programmes that have been made.
import { card, h, tag } from "../dom.js";
import { day, figure, moment, money } from "../format.js";
import { list } from "../list/list.js";
import { viewLink } from "./words.js";

export async function historyView() {
  const states = [
    ["true", "Approved"],
    ["false", "Draft"],
  ];
  const made = (each) => [
    h("a.whole", { href: viewLink(each, "review") }, moment(each.created_at)),
    h("small", each.created_by),
  ];
  const approval = (each) =>
    each.approved_at
      ? [
          tag("good", "Approved"),
          h("small", `${each.approved_by}, from ${day(each.starts_on)}`),
          h("small.note", each.note),
        ]
      : tag("", "Draft");
  const programmes = await list({
    noun: "programmes",
    path: "/programmes",
    pageSize: 20,
    sort: "-created_at",
    dated: true,
    filters: [{ name: "approved", label: "State", options: states }],
    columns: [
      { title: "Made", sort: "-created_at", cell: made },
      { title: "As of", cell: (each) => day(each.as_of) },
      { title: "Changes", number: true, cell: (each) => figure(each.changes) },
      { title: "Saving a year", sort: "-saving", number: true, cell: (each) => money(each.saving) },
      { title: "State", sort: "-approved_at", cell: approval },
    ],
    exported: { label: "Export this list" },
  });
  return card("All programmes", programmes.element);
}
