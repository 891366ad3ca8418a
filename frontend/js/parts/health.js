// Health bands: one position's as a tag, and many positions' as a distribution.
import { h, table, tag } from "../dom.js";
import { figure, percent, sum } from "../format.js";

/** Each band as the ranking's filter takes it, with its name and its tone. 0 is no band. */
export const HEALTH_BANDS = [
  { band: 1, name: "Very good", tone: "good" },
  { band: 2, name: "Good", tone: "good" },
  { band: 3, name: "Fair", tone: "info" },
  { band: 4, name: "Poor", tone: "caution" },
  { band: 5, name: "Very poor", tone: "bad" },
  { band: 0, name: "Not enough data", tone: "" },
];

export const healthLabel = ({ band, name }) => (band ? `${band} ${name}` : name);

export function healthTag(band) {
  const own = HEALTH_BANDS.find((each) => each.band === (band ?? 0));
  return tag(own.tone, healthLabel(own));
}

/**
 * Plans of earlier releases have none.
 * @param {Group[]} groups
 */
export const hasHealth = (groups) => groups.some((group) => group.health.length > 0);

export const HEALTH_MEANS = "Health is a unit's state, whatever its size and the consequences of its failure.";

export const withUnit = (size, unit) => (unit ? `${figure(size)} ${unit}` : figure(size));

function shareBar(share, tone) {
  const element = h(`div.bar.wide.${tone}`);
  element.style.width = `${100 * share}%`;
  return share > 0 && element;
}

/**
 * The positions of these groups by band, each linked to the ranking. One group also has its sizes.
 * @param {Plan} plan
 * @param {Group[]} groups
 */
export function healthTable(plan, groups) {
  const counts = groups.flatMap((group) => group.health);
  const rows = HEALTH_BANDS.map((each) => {
    const own = counts.filter((count) => (count.band ?? 0) === each.band);
    return { ...each, positions: sum(own, (count) => count.positions), size: sum(own, (count) => count.size) };
  });
  const [total, totalSize] = [sum(rows, (row) => row.positions), sum(rows, (row) => row.size)];
  const only = groups.length === 1 && groups[0];
  const link = ({ band, positions }) => {
    const query = new URLSearchParams({ plan: plan.id, health: band, ...(only && { group: String(only.number) }) });
    return positions ? h("a", { href: `/ranking?${query}` }, figure(positions)) : "0";
  };
  const columns = [
    { title: "Band", cell: (row) => healthTag(row.band) },
    { title: "Positions", number: true, cell: link },
    {
      title: "Share",
      kind: "shares",
      cell: (row) => [percent(row.positions / total), shareBar(row.positions / total, row.tone)],
    },
    only &&
      totalSize > 0 && {
        title: "Size",
        number: true,
        cell: (row) => [withUnit(row.size, only.costs.by_size?.unit), h("small", percent(row.size / totalSize))],
      },
  ];
  return table(
    columns,
    rows.filter((row) => row.band || row.positions),
  );
}
