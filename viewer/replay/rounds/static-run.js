// Wraps a central or reactive policy as a run that has its placement from the start and sends nothing.

import { Run } from "./run.js";

/** Builds the run. Its agents, links and demand come from `like`, a negotiated run on the same world. */
export function staticRun({ label, kind, result, held }, like) {
  const find = (role, id) => like.byName.get(`${role}:${id}`);
  const pairs = held
    .flatMap(([station, files]) => files.map((file) => [find("station", station), find("file", file)]))
    .filter((pair) => !pair.includes(undefined));
  const zeros = pairs.map(() => 0);
  const stations = pairs.map(([station]) => station);
  const { agents, links, demand, requests, torus } = like;
  return new Run({
    label,
    kind,
    agents,
    links,
    demand,
    requests,
    torus,
    result: { ...result, converged: true },
    rounds: { round: [0], expected_hit_ratio: [result.expected_hit_ratio] },
    changes: {
      round: zeros,
      change: zeros,
      agent: stations,
      station: stations,
      file: pairs.map(([, file]) => file),
      peer: [],
    },
    words: { change: ["takes"], kind: [], fate: [] },
    messages: { round: [] },
    preferences: { round: [] },
    ownMeasures: [],
    partitions: [],
    faults: [],
  });
}
