// Formats numbers, units and lists as English text.

const LISTS = new Intl.ListFormat("en-GB");
const ORDINALS = new Intl.PluralRules("en", { type: "ordinal" });
const NUMBERS = new Intl.NumberFormat("en-US");

export const formatNumber = (number) => NUMBERS.format(number);
export const counted = (count, one, many = `${one}s`) => `${formatNumber(count)} ${count === 1 ? one : many}`;
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
export const sentences = (...parts) => parts.filter(Boolean).join(" ");

export function ordinal(number) {
  return formatNumber(number) + { one: "st", two: "nd", few: "rd", other: "th" }[ORDINALS.select(number)];
}

export function listed(names, most = Infinity) {
  return LISTS.format(
    names.length > most ? [...names.slice(0, most), `${formatNumber(names.length - most)} more`] : names,
  );
}

export function bytes(megabits) {
  const units = Object.entries({ PB: 8e9, TB: 8e6, GB: 8e3, MB: 8 });
  const [unit, size] = units.find(([, size]) => megabits >= size) ?? units.at(-1);
  return `${formatNumber(Number((megabits / size).toPrecision(3)))} ${unit}`;
}

export function duration(seconds) {
  const units = Object.entries({ day: 86400, hour: 3600, minute: 60, second: 1 });
  const [unit, size] = units.find(([, size]) => seconds >= size) ?? units.at(-1);
  return counted(Number((seconds / size).toPrecision(3)), unit);
}
