// The times at which stations are down, in words and as bands. A downtime has a `kind`, "outage" or "crash", its
// `stations`, a `start_s`, and an `end_s`, which is null if they are not back before the run ends.

import { listed } from "../text/formatting.js";

const MAX_NAMES_IN_BAND = 2;

const namesOf = ({ stations }, timeline) => stations.map((station) => String(timeline.stations.id[station]));

/** The bands of the runs' downtimes, each once. */
export function bandsOf(runs, timeline) {
  const bands = runs
    .flatMap((run) => run.downtimes)
    .map((downtime) => {
      const { kind, start_s, end_s } = downtime;
      const names = namesOf(downtime, timeline);
      const who = names.length > MAX_NAMES_IN_BAND ? `${names.length} stations` : listed(names);
      const [first, end] = [start_s, end_s ?? timeline.seconds].map((seconds) => seconds / timeline.frameSeconds);
      const band = { first, end, kind, label: `${who} ${kind === "crash" ? "crashed" : "down"}` };
      return [JSON.stringify([band, names]), band];
    });
  return [...new Map(bands).values()];
}
