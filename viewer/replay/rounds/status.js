// A run's status in its current round: a line of text, and whether it has failed.

import { counted, formatNumber, listed, percent } from "../text/formatting.js";

export function status(run) {
  const { round, result, kind } = run;
  if (kind === "central") return { text: "Its placement, made without messages" };
  if (kind === "reactive") return { text: `Its last contents. It served ${percent(result.hit_ratio)} of requests` };
  if (run.ended) return ending(run);
  if (!round) return { text: "Nothing has been sent yet" };
  if (result.detected_round && round >= result.detected_round) return { text: "Every agent knows that it is over" };
  if (result.settled_round && round >= result.settled_round) {
    return { text: run.market ? "The matching changes no more" : "The caches change no more" };
  }
  if (round >= result.discovery_rounds) return { text: "Negotiating" };
  return {
    text: run.beliefCounts.size ? "Negotiating, while some still listen" : "Discovery: learning what users want",
  };
}

/** The blocking pairs or Nash deviations left at the end, as `{ count, noun }`; null if the protocol has neither. */
export function instability({ result }) {
  if (Number.isInteger(result.blocking_pairs)) return { count: result.blocking_pairs, noun: "blocking pair" };
  if (Number.isInteger(result.nash_deviations)) return { count: result.nash_deviations, noun: "Nash deviation" };
  return null;
}

/**
 * The status of a run that has ended. To differ from the fault-free end is no failure in itself: after a crash, it has
 * to.
 */
function ending(run) {
  const { result, lastRound, faults } = run;
  if (run.failure) return { text: `Failed by round ${formatNumber(lastRound)}`, failed: true };
  const limit = result.notes?.includes("deadline") ? ", the deadline" : "";
  if (!result.converged)
    return { text: `Stopped unfinished in round ${formatNumber(lastRound)}${limit}`, failed: true };
  if (run.softState) return { text: `Ran its ${counted(lastRound, "round")}` };
  const [ended, left] = [`Ended in round ${formatNumber(lastRound)}`, instability(run)];
  const differs = faults.length > 0 && result.distance_from_fault_free !== 0;
  if (left?.count) return { text: `${ended} with ${counted(left.count, left.noun)}`, failed: differs };
  if (!differs) return { text: faults.length ? `${ended}, as without faults` : ended };
  if (left && run.outages.length)
    return { text: `Recovered by round ${formatNumber(lastRound)}, with no ${left.noun}` };
  if (left) return { text: `${ended} with no ${left.noun}` };
  return { text: `${ended}, not as without faults`, failed: !run.outages.length && result.lost_hit_ratio > 0 };
}

/** Says which agents are down or cut off in the current round. */
export function faultCaption(run) {
  const states = { crashed: "Crashed", restarting: "Restarting", paused: "Paused" };
  const down = Object.entries(states).flatMap(([wanted, word]) => {
    const names = [...run.down].filter(([, { state }]) => state === wanted).map(([agent]) => run.name(agent));
    return names.length ? `${word}: ${listed(names, 3)}.` : [];
  });
  const cutOff = run.activePartitions.map(
    (cut) => `Cut off until round ${formatNumber(cut.end_round)}: ${listed(cut.side.map(String), 3)}.`,
  );
  return [...down, ...cutOff].join(" ");
}
