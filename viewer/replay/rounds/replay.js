// The story of one or more negotiations on the same world, round by round. See page/page.js for what a story is.

import { largest, range } from "../arithmetic.js";
import { whole } from "../text/formatting.js";
import { introduction } from "../text/glossary.js";
import { dossier } from "./details.js";
import { finding } from "./headline.js";
import { measuresOf } from "./measures.js";
import { Run } from "./run.js";
import { restingRun } from "./static-run.js";
import { status } from "./status.js";
import { viewsOf } from "./views/views.js";

const SHORTEST_QUIET = 5; // rounds; a shorter lull is part of the negotiation's rhythm

export function roundsStory({ runs: recorded, others, compare }) {
  const negotiated = recorded.map((data) => new Run(data));
  const runs = [...negotiated, ...others.map((other) => restingRun(other, negotiated[0]))];
  const last = largest(runs.map((run) => run.lastRound));
  const featured = (compare && negotiated.find(({ label }) => label === "Reliable")) || negotiated[0];
  const shown = runs.map((run) => ({
    label: run.label,
    introduction: introduction(run, compare),
    status: () => status(run),
    views: viewsOf(run),
    members: [...run.stations, ...run.everyone.filter((agent) => run.role(agent) !== "station")].map((agent) =>
      run.member(agent),
    ),
    dossier: (choice, options) => dossier(run, choice, options),
  }));
  return {
    finding: finding(runs, compare),
    setting: settingOf(negotiated, compare),
    last,
    unit: "round",
    axis: "round",
    clock: (round) => `Round ${whole(round)} of ${whole(last)}`,
    ticks: (every) =>
      [...range(0, Math.ceil(last / every)).map((at) => at * every), last].map((round) => [round, whole(round)]),
    quiet: quietStretches(negotiated, last),
    action: featured.market ? Math.min(1, last) : firstAction(featured),
    seconds: featured.market ? 30 : 14,
    runs: shown,
    featured: shown[runs.indexOf(featured)],
    firstView: featured.proposers ? "Market" : "Map",
    measures: measuresOf(runs),
    seek: (round) => runs.forEach((run) => run.seek(round)),
  };
}

function settingOf(runs, compare) {
  const protocols = [...new Set(runs.map(({ protocol }) => protocol))].join(", ");
  const carried = runs.find((run) => !run.isGossip);
  const known = runs.length === 1 && runs[0].result.detected_round;
  return [
    protocols,
    !compare && carried && `${carried.transport} transport`,
    known && `agents know in round ${whole(known)} that it is over`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** The round in which the first copy is taken. */
function firstAction({ changes, words, lastRound }) {
  const taken = changes.round[changes.change.indexOf(words.change.indexOf("takes"))];
  return taken ?? lastRound;
}

/** From `first` up to `end`, nothing changes in any run. */
function quietStretches(runs, last) {
  const eventful = new Set([0, 1]);
  for (const { changes, partitions, lastRound } of runs) {
    for (const round of changes.round) eventful.add(round);
    for (const cut of partitions) eventful.add(cut.start_round).add(cut.end_round);
    eventful.add(lastRound);
  }
  const rounds = range(0, last + 1).filter((round) => eventful.has(round));
  // The round before an event is kept, because it shows the message that causes it.
  return rounds
    .slice(1)
    .map((round, at) => ({ first: rounds[at] + 1, end: round - 1 }))
    .filter(({ first, end }) => end - first >= SHORTEST_QUIET);
}
