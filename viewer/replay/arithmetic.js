// Arithmetic on plain arrays.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const range = (first, end) => Array.from({ length: Math.max(end - first, 0) }, (_, i) => first + i);
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const largest = (values) => values.reduce((most, value) => Math.max(most, value ?? 0), 0);
export const smallest = (values) => values.reduce((least, value) => Math.min(least, value ?? 0), 0);

export function runningSum(values) {
  let total = 0;
  return values.map((value) => (total += value));
}

/** Each value's mean with up to `reach` neighbours on either side. */
export function movingMean(values, reach) {
  return values.map((_, i) => {
    const near = values.slice(Math.max(i - reach, 0), i + reach + 1);
    return sum(near) / near.length;
  });
}

/** The first index at which an ascending array holds `value` or more. */
export function firstAtLeast(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The least of 1, 2, 5, 10, 20 and so on, or of their tenths, that is at least `value`. */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= value * (1 - 1e-9));
}

/** About `most` of the items, evenly spread. The golden ratio keeps it out of step with their order. */
export function sample(items, most) {
  const share = most / items.length;
  return share >= 1 ? items : items.filter((_, i) => (i * 0.6180339887) % 1 < share);
}
