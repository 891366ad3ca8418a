// A budget plan's projects, and moving, pinning or barring one by hand.
import { button, card, field, form, h, select, tag } from "../dom.js";
import { about, counted, day, expected, money, NOTHING } from "../format.js";
import { list } from "../list/list.js";
import { downloads } from "../parts/downloads.js";
import { healthTag } from "../parts/health.js";
import { assetLink } from "../parts/plan.js";
import { sizeName } from "./outcomes.js";

const [ROWS, ASSETS_NAMED] = [20, 3];
const by = (name, sign = "") => ({ sort: sign + name, value: (job) => job[name] });

export const periodOptions = ({ starts }) => starts.map((start, n) => [String(n + 1), `${n + 1}: from ${day(start)}`]);

function projectCell({ project, assets }) {
  const link = (asset, text = asset) => h("a", { href: assetLink(asset) }, text);
  if (assets.length === 1 && project.startsWith(assets[0])) return link(assets[0], project);
  const more = assets.length > ASSETS_NAMED && ` and ${assets.length - ASSETS_NAMED} more`;
  const links = assets.slice(0, ASSETS_NAMED).map((asset, index) => [index > 0 && ", ", link(asset)]);
  return [project, h("small", links, more)];
}

const attributesOf = ({ project, attributes }) =>
  Object.entries(attributes)
    .map(([name, value]) => `${name} ${value}`)
    .filter((text) => text !== project)
    .join(" · ");

/** @returns {Column<any>[]} */
export function projectColumns(result) {
  const has = (name) => result.projects.some((job) => job[name] != null);
  const gain = (job) => (result.objective === "failures" ? expected : money)(job.gain);
  return [
    { title: "Project", ...by("project"), cell: (job) => [projectCell(job), h("small", attributesOf(job))] },
    {
      title: "Treatment",
      ...by("treatment"),
      cell: (job) => [job.treatment, " ", job.is_pinned && tag("info", "Pinned")],
    },
    { title: "Period", ...by("period"), cell: (job) => [job.period, h("small.whole", day(job.start))] },
    has("size") && {
      title: sizeName("Size", result),
      ...by("size", "-"),
      number: true,
      cell: (job) => about(job.size),
    },
    has("health") && {
      title: "Health before",
      ...by("health", "-"),
      cell: (job) => (job.health ? healthTag(job.health) : NOTHING),
    },
    { title: "Cost", ...by("cost", "-"), number: true, cell: (job) => money(job.cost) },
    {
      title: "Failures avoided",
      ...by("failures_avoided", "-"),
      number: true,
      cell: (job) => expected(job.failures_avoided),
    },
    ["cost", "risk"].includes(result.objective) && {
      title: result.objective === "cost" ? "Net gain from it" : "Risk avoided",
      ...by("gain", "-"),
      number: true,
      cell: (job) => (job.gain == null ? "Must be done" : gain(job)),
    },
  ];
}

/** The pins once this job is in another period. A pin allows nothing sooner, so the project's earlier jobs are pinned too. */
function pinsWithMove(pins, jobs, job, period) {
  const { project, treatment } = job;
  const isOwn = (pin) => pin.project === project;
  const earlier = jobs.filter((other) => isOwn(other) && other.period < Math.min(job.period, period));
  const kept = pins.filter((pin) => !isOwn(pin) || pin.period > Math.max(job.period, period));
  return [
    ...kept,
    ...earlier.map((other) => ({ project, treatment: other.treatment, period: other.period })),
    { project, treatment, period },
  ];
}

/** `replan(pins, place)` makes the plan again with these pins. */
function openMover(job, result, pins, replan) {
  const others = pins.filter((pin) => pin.project !== job.project);
  const ways = [
    ...periodOptions(result),
    ["never", "Never do this project"],
    ...(others.length < pins.length ? [["free", "Unpin it, and let the plan choose"]] : []),
  ];
  const when = select({}, ways, String(job.period));
  const pinsFor = (way) =>
    ({ never: [...others, { project: job.project, never: true }], free: others })[way] ??
    pinsWithMove(pins, result.projects, job, Number(way));
  const help = "The rest is planned again around it, and you see what that costs.";
  const dialog = h(
    "dialog",
    { "aria-label": `Move or pin ${job.project}`, onclose: () => dialog.remove() },
    form(
      [h("h2", `${job.treatment}: ${job.project}`), field("Do it in period", when, help)],
      "Plan again",
      (_, place) => replan(pinsFor(when.value), place),
      button("Close", () => dialog.close(), "plain"),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}

/** `editing` has the request's `pins` and `replan`, for those who may plan. */
export async function projectList({ id, result }, editing) {
  const treatments = [...new Set(result.projects.map((job) => job.treatment))];
  const move = (job) => {
    const element = button("Move or pin", () => openMover(job, result, editing.pins, editing.replan), "plain");
    return Object.assign(element, { ariaLabel: `Move or pin ${job.project}, period ${job.period}` });
  };
  const projects = await list({
    name: "projects",
    noun: "projects",
    items: () => result.projects,
    textOf: (job) => [job.project, ...job.assets, attributesOf(job)].join(" "),
    placeholder: "Project, asset or attribute",
    pageSize: ROWS,
    sort: "period",
    filters: [
      { name: "period", label: "Projects in period", options: periodOptions(result), of: (job) => job.period },
      treatments.length > 1 && {
        name: "treatment",
        label: "Of treatment",
        options: treatments.map((name) => [name, name]),
        of: (job) => job.treatment,
      },
    ].filter(Boolean),
    extras: downloads("Export the projects", "/scenarios/workbook", { run: id }, ["xlsx"]),
    columns: [...projectColumns(result), editing && { title: "By hand", kind: "unprinted", cell: move }],
  });
  return card(`The projects: ${counted(result.projects.length, "job")}`, projects.element);
}
