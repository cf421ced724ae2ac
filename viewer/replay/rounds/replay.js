// The replay of one or more negotiations on the same world, round by round. page/page.js defines what a replay has.

import { largest, range } from "../arithmetic.js";
import { formatNumber } from "../text/formatting.js";
import { describeRun } from "../text/glossary.js";
import { bandsOf } from "./bands.js";
import { details } from "./details.js";
import { faultsOf } from "./faults.js";
import { headline } from "./headline.js";
import { measuresOf } from "./measures.js";
import { Run } from "./run.js";
import { staticRun } from "./static-run.js";
import { statusOf } from "./status.js";
import { viewsOf } from "./views/views.js";

const MIN_QUIET_ROUNDS = 5; // rounds; a shorter lull is part of the negotiation's rhythm

export function roundsReplay({ runs: recorded, others, compare }) {
  const negotiated = recorded.map((data) => new Run(data));
  const runs = [...negotiated, ...others.map((other) => staticRun(other, negotiated[0]))];
  const last = largest(runs.map((run) => run.lastRound));
  const faults = faultsOf(negotiated);
  const initial = (compare && negotiated.find(({ label }) => label === "Reliable")) || negotiated[0];
  const shown = runs.map((run) => ({
    label: run.label,
    description: describeRun(run, compare),
    status: statusOf(run),
    views: viewsOf(run),
    entities: [...run.stations, ...run.allAgents.filter((agent) => run.role(agent) !== "station")].map((agent) =>
      run.entity(agent),
    ),
    details: (selection, options) => details(run, selection, options),
  }));
  return {
    headline: headline(runs, compare),
    subtitle: subtitleOf(negotiated, compare),
    last,
    unit: "round",
    axis: "round",
    stepLabel: (round) => `Round ${formatNumber(round)} of ${formatNumber(last)}`,
    ticks: (every) =>
      [...range(0, Math.ceil(last / every)).map((i) => i * every), last].map((round) => [round, formatNumber(round)]),
    bands: bandsOf(faults, last),
    quiet: quietStretches(negotiated, faults, last),
    autoplayFrom: initial.market ? Math.min(1, last) : firstTake(initial),
    playSeconds: initial.market ? 30 : 14,
    runs: shown,
    initialRun: shown[runs.indexOf(initial)],
    firstView: initial.proposers ? "Market" : "Map",
    measures: measuresOf(runs),
    seek: (round) => runs.forEach((run) => run.seek(round)),
  };
}

function subtitleOf(runs, compare) {
  const protocols = [...new Set(runs.map(({ protocol }) => protocol))].join(", ");
  const carried = runs.find((run) => !run.softState);
  const known = runs.length === 1 && runs[0].result.detected_round;
  return [
    protocols,
    !compare && carried && `${carried.transport} transport`,
    known && `agents know in round ${formatNumber(known)} that it is over`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** The round in which the first copy is taken. */
function firstTake({ changes, words, lastRound }) {
  const taken = changes.round[changes.change.indexOf(words.change.indexOf("takes"))];
  return taken ?? lastRound;
}

/**
 * The stretches of rounds, each from `first` up to `end`, in which nothing changes in any run, and nobody is cut off or
 * waits to come back.
 */
function quietStretches(runs, faults, last) {
  const eventful = new Set([0, 1]);
  for (const { changes, lastRound } of runs) {
    for (const round of changes.round) eventful.add(round);
    eventful.add(lastRound);
  }
  for (const { kind, first, end } of faults) {
    const passes = kind !== "crash" && kind !== "loss";
    for (const round of passes ? range(first, Math.min(end, last) + 1) : [first, end]) eventful.add(round);
  }
  const rounds = range(0, last + 1).filter((round) => eventful.has(round));
  // The round before an event is kept, because it shows the message that causes it.
  return rounds
    .slice(1)
    .map((round, i) => ({ first: rounds[i] + 1, end: round - 1 }))
    .filter(({ first, end }) => end - first >= MIN_QUIET_ROUNDS);
}
