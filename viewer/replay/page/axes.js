// The chart's axes. Each turns a value into a share of its length, and has ticks as [value, text].

import { clamp, firstAtLeast, range, roundUp, runningSum } from "../arithmetic.js";

const MAX_QUIET_SHARE = 0.1; // a stretch takes at most this much beside the steps in which something happens
const MIN_SQUEEZED_WIDTH = 20; // steps
const COMPACT = new Intl.NumberFormat("en-US", { notation: "compact" });

/** The horizontal axis of steps, on which long quiet stretches are squeezed. */
export function stepAxis({ last, quiet }) {
  const busy = quiet.reduce((count, { first, end }) => count - (end - first), last);
  const widest = Math.max(MAX_QUIET_SHARE * busy, MIN_SQUEEZED_WIDTH);
  const squeezed = quiet.filter(({ first, end }) => end - first > 2 * widest);
  const widths = range(0, last + 1).map((step) => (step ? 1 : 0));
  for (const { first, end } of squeezed) widths.fill(widest / (end - first), first, end);
  const offsets = runningSum(widths);
  const length = offsets.at(-1) || 1;
  return {
    squeezed,
    share: (step) => offsets[step] / length,
    stepAt: (share) => clamp(firstAtLeast(offsets, share * length - 0.5), 0, last),
    ticksEvery: Math.max(roundUp(length / 6), 1),
  };
}

/** The vertical axis, from 0, or from a negative `bottom`, to at least `top`. */
export function valueAxis(bottom, top, { logarithmic, tick = COMPACT.format, counts }) {
  if (logarithmic) {
    const powers = range(1, Math.floor(Math.log10(top || 1)) + 1).map((power) => 10 ** power);
    return {
      share: (value) => Math.log1p(value) / Math.log1p(top || 1),
      ticks: [0, ...powers].map((value) => [value, tick(value)]),
    };
  }
  const stride = Math.max(roundUp((top - bottom || 1) / 5), counts ? 1 : 0);
  const first = Math.floor(bottom / stride);
  const last = Math.max(Math.ceil(top / stride), first + 1);
  return {
    share: (value) => (value / stride - first) / (last - first),
    ticks: range(first, last + 1).map((i) => [i * stride, tick(i * stride)]),
  };
}
