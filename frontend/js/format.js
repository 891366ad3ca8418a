// The sentences from the server are in English, so the figures beside them are too.
const LOCALE = "en-GB";

export const NOTHING = "–";
export const DAYS_A_YEAR = 365.25;

/** So many significant digits, or all of the whole ones. */
export function figure(value, digits = 3) {
  if (value == null) return NOTHING;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return value.toExponential(digits - 1);
  const options = size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits };
  return value.toLocaleString(LOCALE, options);
}

/** An estimate, with no more digits than it deserves. */
export function about(value, digits = 3) {
  return value == null ? NOTHING : figure(Number(value.toPrecision(digits)), digits);
}

export const percent = (share, digits = 2) => (share == null ? NOTHING : `${figure(100 * share, digits)}%`);

export function chance(probability) {
  if (probability == null) return NOTHING;
  if (probability > 0.99) return ">99%";
  return probability < 0.01 ? "<1%" : `${Math.round(100 * probability)}%`;
}

export const counted = (count, noun, plural = `${noun}s`) => `${figure(count)} ${count === 1 ? noun : plural}`;

export const days = (count) => (count == null ? NOTHING : counted(count >= 10 ? Math.round(count) : count, "day"));

export function day(date) {
  return new Date(date).toLocaleDateString(LOCALE, { dateStyle: "medium", timeZone: "UTC" });
}

export const moment = (time) => new Date(time).toLocaleString(LOCALE, { dateStyle: "medium", timeStyle: "short" });

export const sentenceCase = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

export const groupName = (group) => (group.component ? `${group.class} / ${group.component}` : group.class);
