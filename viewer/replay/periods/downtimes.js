// The times at which stations are down, in words and as bands. A downtime has a `kind`, "outage" or "crash", its
// `stations`, a `start_s`, and an `end_s`, which is null if they are not back before the run ends.
// viewer/watching/downtimes.py says how its cost and the recovery are measured.

import { distinct } from "../rounds/faults.js";
import { counted, listed, percent, sentences } from "../text/formatting.js";

const MAX_NAMES = { band: 2, sentence: 4 };
const MAX_TOLD = 2; // downtimes that get sentences of their own

const namesOf = (stations, timeline) => stations.map((station) => String(timeline.stations.id[station]));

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
    const until = end_s === null ? "the end" : timeline.clock(end_s);
    return `${who} ${stations.length > 1 ? "are" : "is"} down from ${timeline.clock(start_s)} to ${until}.`;
  });
  const more = downtimes.length - told.length;
  return sentences(...told, more && `${counted(more, "more outage is", "more outages are")} marked in the chart.`);
}

/** The finding on a run's downtimes: who is down when, what that costs, and when the hit ratio has recovered. */
export function findingOnDowntimes({ label, downtimes, outagesNotBegun }, timeline) {
  const cost = ({ hits, hits_if_up }) => hits_if_up - hits;
  const worst = downtimes.toSorted((one, other) => cost(other) - cost(one)).slice(0, MAX_TOLD);
  const rest = downtimes.filter((one) => !worst.includes(one));
  const told = downtimes
    .filter((one) => worst.includes(one))
    .map((one) => `${whoIsDown([one], timeline)} ${effect(label, one, timeline)}`);
  const unrecovered = rest.filter(({ recovered_s }) => recovered_s === null).length;
  return sentences(
    ...told,
    rest.length &&
      `The chart marks ${counted(rest.length, "more downtime")}` +
        `${unrecovered ? `; after ${counted(unrecovered, "downtime")} of those the hit ratio does not recover` : ""}.`,
    outagesNotBegun && `${counted(outagesNotBegun, "outage")} of the scenario never began.`,
  );
}

function effect(label, { requests, hits, hits_if_up, end_s, recovered_s }, timeline) {
  const meanwhile = requests
    ? `Meanwhile ${label} serves ${percent(hits / requests)}, against ${percent(hits_if_up / requests)} with all up`
    : "No request comes meanwhile";
  if (recovered_s === null) return `${meanwhile}; the hit ratio has not recovered by the end.`;
  if (end_s === null) return requests ? `${meanwhile}; at the end the two are about level.` : `${meanwhile}.`;
  const when = recovered_s <= end_s ? "at once" : `by ${timeline.clock(recovered_s)}`;
  return `${meanwhile}; afterwards the hit ratio recovers ${when}.`;
}
