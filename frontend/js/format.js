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

/** An expected number of things. */
export const expected = (count) => (count > 0 && count < 0.01 ? "<0.01" : about(count, count < 100 ? 2 : 3));

/** Only all is 100%: short of that, there are enough digits to show what is left. */
export function percent(share, digits = 2) {
  if (share == null) return NOTHING;
  if (Math.abs(share) < 1e-6) return share > 0 ? "<0.0001%" : "0%";
  const left = 1 - share;
  // Shares that add up to all may miss it by a rounding error.
  if (left < 1e-14 || left >= 0.01) return `${figure(100 * share, digits)}%`;
  return left < 1e-6 ? ">99.9999%" : `${figure(100 * share, Math.max(digits, 1 - Math.floor(Math.log10(left))))}%`;
}

export function chance(probability) {
  if (probability == null) return NOTHING;
  if (probability > 0.99) return ">99%";
  return probability < 0.01 ? "<1%" : `${Math.round(100 * probability)}%`;
}

export const counted = (count, noun, plural = `${noun}s`) => `${figure(count)} ${count === 1 ? noun : plural}`;

const DAYS_IN = { days: 1, weeks: 7, months: DAYS_A_YEAR / 12, years: DAYS_A_YEAR };

/** The installation's settings, which are filled in before any page is drawn. */
export const units = { currency: null, time_unit: "days" };

export const inTimeUnit = (days) => days / DAYS_IN[units.time_unit];
export const inDays = (count) => count * DAYS_IN[units.time_unit];

/** So many days, in the unit that is set. */
export function span(days) {
  if (days == null) return NOTHING;
  // Nobody can picture 20,452 days, or 0.04 years.
  const unit = days > 12 * DAYS_A_YEAR ? "years" : days < inDays(0.99) ? "days" : units.time_unit;
  const count = days / DAYS_IN[unit];
  const whole = count >= (unit === "days" ? 10 : 20);
  return counted(whole ? Math.round(count) : Number(count.toFixed(count < 1 ? 2 : 1)), unit.slice(0, -1));
}

/** From one number of days to another, with the unit once where both have the same. */
export function spanRange(shortest, longest) {
  const [from, to] = [span(shortest), span(longest)];
  const [count, unit] = from.split(" ");
  return from === to ? to : `${to.includes(unit) ? count : from} to ${to}`;
}

const SPAN = /(?<![\w.,-])(?:(\d[\d,]*(?:\.\d+)?) to )?(\d[\d,]*(?:\.\d+)?) (day|week|month|year)s?\b/g;

/** A sentence from the server, with its dates and its lengths of time as the page writes its own. */
export function worded(sentence) {
  const inSetUnit = (whole, from, to, unit) => {
    // With days set, a round interval such as 13 months stays as it is to be planned.
    if (units.time_unit === "days") return whole;
    const days = (count) => Number(count.replaceAll(",", "")) * DAYS_IN[`${unit}s`];
    return from ? spanRange(days(from), days(to)) : span(days(to));
  };
  const inWords = (date) => (Number.isNaN(Date.parse(date)) ? date : day(date));
  return sentence?.replace(SPAN, inSetUnit).replace(/(?<![\w-])\d{4}-\d\d-\d\d(?![\w-])/g, inWords);
}

/** An estimate; or with `exact`, an amount that was given. */
export function money(amount, { exact = false } = {}) {
  if (amount == null) return NOTHING;
  const size = Math.abs(amount);
  const cents = Number.isInteger(amount) || size >= (exact ? 1000 : 10) ? 0 : 2;
  const digits =
    exact || (size >= 0.1 && size < 100)
      ? { minimumFractionDigits: cents, maximumFractionDigits: cents }
      : { maximumSignificantDigits: 3, notation: size < 999_500 ? "standard" : "compact" };
  const style = units.currency && { style: "currency", currency: units.currency, currencyDisplay: "narrowSymbol" };
  return amount.toLocaleString(LOCALE, { ...style, ...digits });
}

export const withCurrency = (label) => (units.currency ? `${label} (${units.currency})` : label);
export const withTimeUnit = (label) => `${label} (${units.time_unit})`;

export const sum = (items, amountOf) => items.reduce((total, item) => total + (amountOf(item) ?? 0), 0);

export function day(date) {
  return new Date(date).toLocaleDateString(LOCALE, { dateStyle: "medium", timeZone: "UTC" });
}

/** A record's time has no zone, so only its date is read. */
export const dayOf = (time) => time && day(time.slice(0, 10));

export const moment = (time) => new Date(time).toLocaleString(LOCALE, { dateStyle: "medium", timeStyle: "short" });

export const sentenceCase = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");

/** With which one it is, where an asset has several. */
export const componentName = ({ component, component_position: which }) =>
  which ? `${component} (${which})` : component;

export const groupName = (each) => (each.component ? `${each.class} / ${componentName(each)}` : each.class);

export const positionName = (each) => (each.component ? `${each.asset} / ${componentName(each)}` : each.asset);

/** For comparing names, whatever their letter case and spaces. */
export const folded = (name) =>
  (name ?? "").normalize("NFKC").trim().replace(/\s+/g, " ").toLowerCase().replaceAll("ß", "ss");
