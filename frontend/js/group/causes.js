// What makes a group's positions fail, and some more than others.
import { card, h, hinted, table } from "../dom.js";
import { about, figure, money, NOTHING, percent } from "../format.js";
import { SHAPE_HINT } from "../parts/hints.js";

/** @param {GroupDetail} group */
export function effects({ effects: found }) {
  if (!found.length) return null;
  const rows = found.flatMap(({ attribute, on, levels }) => levels.map((level) => ({ attribute, on, ...level })));
  const columns = [
    { title: "Attribute", cell: (row) => row.attribute },
    { title: "Value", cell: (row) => row.example || "Not given" },
    { title: "Positions", number: true, cell: (row) => figure(row.positions) },
    { title: "Rate", number: true, cell: (row) => `×${about(row.factor, 2)} ${row.on}s` },
  ];
  const remark = "Against a typical position of the same age. For a number, the value stands for those near it.";
  return card("What sets positions apart", h("p.quiet", remark), table(columns, rows));
}

/** @param {GroupDetail} group */
export function modes({ modes: found }) {
  if (!found.length) return null;
  const gained = found.some((mode) => mode.life_gain != null);
  const growth = (gain) => (gain == null ? NOTHING : gain > 9 ? "over tenfold" : `+${percent(gain)}`);
  const columns = [
    { title: "Mode", cell: (mode) => mode.mode },
    { title: "Failures", number: true, cell: (mode) => figure(mode.failures) },
    { title: "Their cost", number: true, cell: (mode) => money(mode.cost) },
    gained && { title: hinted("Shape", SHAPE_HINT), number: true, cell: (mode) => figure(mode.shape, 2) },
    gained && { title: "Mean life without it", number: true, cell: (mode) => growth(mode.life_gain) },
    gained && { title: "Cost saved without it", number: true, cell: (mode) => percent(mode.saving) },
  ];
  const remark = "The gains take the modes to be independent, and rest on the point estimate of each.";
  return card("Failure modes", gained && h("p.quiet", remark), table(columns, found));
}
