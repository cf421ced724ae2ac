// The measures of a negotiation in the chart and the run table. The page opens on the first that any run has.

import { largest } from "../arithmetic.js";
import { capitalised, formatNumber, percent } from "../text/formatting.js";
import { GLOSSARY } from "../text/glossary.js";

export const SHARE = { format: percent, tick: (share) => `${Number((100 * share).toPrecision(3))}%` };
const COUNT = { format: formatNumber, counts: true };

const MEASURES = [
  { key: "expected_hit_ratio", title: "Expected hit ratio", meaning: GLOSSARY["expected hit ratio"], ...SHARE },
  { key: "blocking_pairs", title: "Blocking pairs", meaning: GLOSSARY["blocking pair"], ...COUNT, towardsZero: true },
  {
    key: "nash_deviations",
    title: "Nash deviations",
    meaning: GLOSSARY["Nash deviation"],
    ...COUNT,
    towardsZero: true,
  },
  {
    key: "pairs",
    title: "Matches",
    meaning: "The offers that receivers hold. Until the end, a better one can replace any.",
    ...COUNT,
  },
  {
    key: "messages",
    title: "Messages",
    meaning: "All messages sent so far, with acknowledgements and those sent again.",
    ...COUNT,
  },
  {
    key: "lost_messages",
    title: "Lost",
    meaning: "The messages that the channel has lost so far.",
    ...COUNT,
    optional: true,
  },
];

export function measuresOf(runs) {
  const own = [...new Set(runs.flatMap((run) => run.ownMeasures))].map((key) => ({
    key,
    title: capitalised(key.replaceAll("_", " ")),
    meaning: "A measure of the protocol's own.",
    format: (value) => formatNumber(Number.isInteger(value) ? value : Number(value.toPrecision(3))),
    counts: runs.every((run) => (run.rounds[key] ?? []).every((value) => value === null || Number.isInteger(value))),
  }));
  return [...MEASURES, ...own].flatMap((measure) => {
    const curves = runs.map((run) => run.rounds[measure.key] ?? null);
    const top = largest(curves.map((values) => largest(values ?? [])));
    if (!curves.some(Boolean) || (measure.optional && !top)) return [];
    const logarithmic = measure.towardsZero && top > 200; // or the last few would not be seen
    return {
      ...measure,
      curves,
      logarithmic,
      meaning: measure.meaning + (logarithmic ? " The scale is logarithmic." : ""),
    };
  });
}
