// The headline of a run under `[time]`: the best of the policies, compared with LRU.

import { sum } from "../arithmetic.js";
import { counted, duration, listed, percent, sentences } from "../text/formatting.js";
import { findingOnDowntimes } from "./downtimes.js";

const BASELINE = "lru";

const hits = (run) => percent(run.result.hit_ratio);

export function headline(runs, timeline, compare) {
  const baseline = runs.length > 1 && runs.find(({ label }) => label === BASELINE);
  const struck = runs[compare ? 1 : 0];
  const outages = struck.downtimes.filter(({ kind }) => kind === "outage").length;
  const faults = [...struck.faults, ...(outages ? [counted(outages, "outage")] : [])];
  const ranked = runs
    .filter((run) => run !== baseline)
    .sort((one, other) => other.result.hit_ratio - one.result.hit_ratio);
  // The baseline meets the faults, so it is compared with a run that does too.
  const best = ranked.find((run) => !(compare && faults.length && run === runs[0]));
  const rest = ranked.filter((run) => run !== best);
  const span = `Over ${duration(timeline.seconds)}${faults.length && !compare ? ` with ${listed(faults)}` : ""}`;
  const against = baseline ? `, against ${hits(baseline)} for ${BASELINE}, and ${backhaul(best, baseline)}` : "";
  const others = rest.map((run, i) => `${run.label} ${i ? "" : "serves "}${hits(run)}`);
  const stopped = sum(runs.map(({ periods }) => periods.converged.filter((one) => one === false).length));
  return sentences(
    `${span}, ${best.label} serves ${hits(best)} of the requests from caches${against}.`,
    others.length && `Beside them, ${listed(others)}.`,
    compare && faults.length && `All but ${runs[0].label} face ${listed(faults)}.`,
    findingOnDowntimes(compare && best === runs[0] ? struck : best, timeline),
    stopped && `${counted(stopped, "negotiation was", "negotiations were")} stopped unfinished.`,
  );
}

function backhaul(run, baseline) {
  const [own, other] = [run, baseline].map(({ result }) => result.backhaul_ratio);
  if (!other) return own ? `needs backhaul, which ${BASELINE} does not` : "needs no backhaul either";
  const change = Math.round(100 * (own / other - 1));
  return change
    ? `needs ${Math.abs(change)}% ${change > 0 ? "more" : "less"} backhaul`
    : "needs about as much backhaul";
}
