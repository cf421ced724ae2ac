// The measures of a run under `[time]` in the chart and the run table.

import { range } from "../arithmetic.js";
import { SHARE } from "../rounds/measures.js";
import { bytes, duration, formatNumber } from "../text/formatting.js";
import { GLOSSARY } from "../text/glossary.js";

// The curves are in megabytes, so that the axis has round numbers.
const megabytes = (megabits) => megabits / 8;
const DATA = { format: (amount) => bytes(8 * amount), tick: (amount) => bytes(8 * amount) };

export function measuresOf(runs, timeline) {
  const { periodNoun, periodsPerFrame, last } = timeline;
  const span = duration((2 * timeline.smoothing + 1) * timeline.frameSeconds);
  const each = periodsPerFrame > 1 ? `${formatNumber(periodsPerFrame)} ${periodNoun}s` : periodNoun;
  const current = periodsPerFrame > 1 ? `all these ${each}` : `all this ${each}`;
  const byFrame = (value) => runs.map((run) => range(0, last + 1).map((frame) => value(run, frame)));
  return [
    {
      key: "hit_ratio",
      title: "Hit ratio",
      column: "Hit ratio so far",
      meaning: `${GLOSSARY["hit ratio"]} Each point of the chart is over ${span}.`,
      curves: runs.map((run) => run.hitRatios()),
      tableValues: runs.map((run) => run.hitRatiosSoFar()),
      ...SHARE,
    },
    {
      key: "period_hits",
      title: `Hits per ${each}`,
      column: `Hits ${current}`,
      meaning: `The requests that caches served in the whole of each ${each}.`,
      curves: byFrame((run, frame) => run.inPeriods("hits", frame)),
      format: formatNumber,
      counts: true,
    },
    {
      key: "period_backhaul",
      title: `Backhaul per ${each}`,
      column: `Backhaul ${current}`,
      meaning: `The data fetched for misses and refills in the whole of each ${each}. Lower is better.`,
      curves: byFrame((run, frame) =>
        megabytes(run.inPeriods("backhaul_mbit", frame) + run.inPeriods("refill_mbit", frame)),
      ),
      ...DATA,
    },
    {
      key: "backhaul",
      title: "Backhaul so far",
      meaning: "The data fetched for misses and refills so far, without the caches' first filling. Lower is better.",
      curves: runs.map((run) => run.backhaulSoFar().map(megabytes)),
      ...DATA,
    },
  ];
}
