// Elements and words. Text only ever goes in as text, so no id can become markup.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const whole = (number) => number.toLocaleString("en-US");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const largest = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0);
const range = (first, end) => Array.from({ length: Math.max(end - first, 0) }, (_, at) => first + at);

function ordinal(number) {
  const endings = { one: "st", two: "nd", few: "rd", other: "th" };
  return whole(number) + endings[new Intl.PluralRules("en", { type: "ordinal" }).select(number)];
}

function listed(names, most = 4) {
  const shown = names.length > most ? [...names.slice(0, most), `${whole(names.length - most)} more`] : names;
  return new Intl.ListFormat("en-GB").format(shown);
}
