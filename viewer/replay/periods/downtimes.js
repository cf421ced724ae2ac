// The times at which stations are down, in words and as bands. A downtime has a `kind`, "outage" or "crash", its
// `stations`, a `start_s`, and an `end_s`, which is null if they are not back before the run ends.
// viewer/watching/downtimes.py says how its cost and the recovery are measured.

import { distinct } from "../rounds/faults.js";
import { counted, formatNumber, listed, percent, sentences } from "../text/formatting.js";

const MAX_NAMES = { band: 2, sentence: 4 };
const MAX_TOLD = 2; // downtimes that a caption spells out
const BRIEF_S = 600; // a shorter outage is told to the second

const namesOf = (stations, timeline) => stations.map((station) => timeline.stationNames[station]);

/** The bands of the runs' downtimes, each once. */
export function bandsOf(runs, timeline) {
  const all = runs.flatMap((run) => run.downtimes);
  return distinct(all, ({ stations, start_s, end_s }) => [stations, start_s, end_s]).map(
    ({ kind, stations, start_s, end_s }) => {
      const who =
        stations.length > MAX_NAMES.band ? counted(stations.length, "station") : listed(namesOf(stations, timeline));
      const [first, end] = [start_s, end_s ?? timeline.seconds].map((seconds) => seconds / timeline.frameSeconds);
      return { first, end, kind, label: `${who} ${kind === "crash" ? "crashed" : "down"}` };
    },
  );
}

/** Says who is down and from when to when, as in "s1 and s2 are down from 01:00:00 to 04:00:00." */
export function whoIsDown(downtimes, timeline) {
  const told = downtimes.slice(0, MAX_TOLD).map(({ kind, stations, start_s, end_s }) => {
    const who = listed(namesOf(stations, timeline), MAX_NAMES.sentence);
    if (kind === "crash") return `${who} crashed for good before the first request.`;
    const exact = end_s !== null && end_s - start_s < BRIEF_S;
    const [from, until] = [start_s, end_s].map((time) => (time === null ? "the end" : timeline.clock(time, exact)));
    return `${who} ${stations.length > 1 ? "are" : "is"} down from ${from} to ${until}.`;
  });
  const more = downtimes.length - told.length;
  return sentences(...told, more && `${counted(more, "more outage is", "more outages are")} marked in the chart.`);
}

/** A run's outages that are under way as a period begins, as a list of one fault such as "s1 down", or of none. */
export function outagesAtStart(run, period) {
  const outages = run.downtimesAtStart(period).filter(({ kind }) => kind === "outage");
  return outages.length ? [`${allOf(outages, run.timeline)} down`] : [];
}

/** The stations of several downtimes, in words. */
function allOf(downtimes, timeline) {
  return listed(namesOf([...new Set(downtimes.flatMap(({ stations }) => stations))], timeline), MAX_NAMES.sentence);
}

/** The finding on a run's downtimes. Of the one that costs most hits, it says who, when, the cost and the recovery. */
export function findingOnDowntimes({ label, downtimes, outagesNotBegun }, timeline) {
  const cost = ({ hits, hits_if_up }) => hits_if_up - hits;
  const [worst, ...rest] = downtimes.toSorted((one, other) => cost(other) - cost(one));
  return sentences(
    worst && `${whoIsDown([worst], timeline)} ${effect(label, worst, timeline)}`,
    rest.length && summary(rest, timeline),
    outagesNotBegun && `${counted(outagesNotBegun, "outage")} of the scenario never began.`,
  );
}

function summary(downtimes, timeline) {
  const who = allOf(downtimes, timeline);
  const lasting = downtimes.filter(({ recovered_s }) => recovered_s === null).length;
  const recovery = lasting ? `${formatNumber(lasting)} without recovery` : "with recovery";
  return `The chart marks ${counted(downtimes.length, "more downtime")} (${who}), ${recovery}.`;
}

function effect(label, { requests, hits, hits_if_up, start_s, end_s, recovered_s }, timeline) {
  if (!requests && end_s === null) return "No request comes meanwhile.";
  const meanwhile = requests
    ? `Meanwhile ${label} serves ${percent(hits / requests)}, against ${percent(hits_if_up / requests)} with all up`
    : "No request comes meanwhile";
  if (recovered_s === null) return `${meanwhile}; the hit ratio has not recovered by the end.`;
  if (recovered_s === start_s) return `${meanwhile}.`;
  return `${meanwhile}; the hit ratio recovers ${recovered_s === end_s ? "right after" : `at ${timeline.clock(recovered_s)}`}.`;
}
