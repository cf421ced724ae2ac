// A run's status in its current round: a line of text, and whether it has failed.

import { counted, formatNumber, listed, percent } from "../text/formatting.js";
import { activityOf } from "./activity.js";
import { faultPhrases } from "./fault-words.js";
import { partitionOf } from "./faults.js";
import { beyondQuota, instability, recovery } from "./outcome.js";

/** Returns a function that gives the run's status in whichever round it then is. */
export function statusOf(run) {
  const { result, kind } = run;
  if (kind === "central") return () => ({ text: "Its placement, made without messages" });
  if (kind === "reactive")
    return () => ({ text: `Its last contents. It served ${percent(result.hit_ratio)} of requests` });
  const [end, activity] = [ending(run), activityOf(run)];
  return () => (run.ended ? end : { text: underWay(run, activity[run.round]) });
}

function underWay(run, { listening, afresh, lullUntil }) {
  const { round, result, rounds } = run;
  if (!round) return "Nothing has been sent yet";
  const settled = round >= result.settled_round;
  if (settled && result.detected_round && round >= result.detected_round) return "Every agent knows that it is over";
  if (settled && result.settled_round) return run.market ? "The matching changes no more" : "The caches change no more";
  if (listening && afresh) return "Discovery again: agents have started afresh";
  if (listening)
    return run.beliefCounts.size ? "Negotiating, while some still listen" : "Discovery: learning what users want";
  if (!lullUntil) return "Negotiating";
  const stable = (rounds.blocking_pairs?.[round] ?? rounds.nash_deviations?.[round]) === 0;
  return `${stable ? "Settled" : "No change"} until round ${formatNumber(lullUntil)}`;
}

/**
 * The status of a run that has ended. To differ from the fault-free end is no failure in itself: after a crash, it has
 * to.
 */
function ending(run) {
  const { result, lastRound } = run;
  if (run.failure) return { text: `Failed by round ${formatNumber(lastRound)}`, failed: true };
  const limit = result.notes?.includes("deadline") ? ", the deadline" : "";
  if (!result.converged)
    return { text: `Stopped unfinished in round ${formatNumber(lastRound)}${limit}`, failed: true };
  if (run.softState) return { text: `Ran its ${counted(lastRound, "round")}` };
  const [ended, left] = [`Ended in round ${formatNumber(lastRound)}`, instability(run)];
  const [faulty, { recovered, round, early }] = [faultPhrases([run]).length > 0, recovery(run) ?? {}];
  const differs = faulty && result.distance_from_fault_free !== 0;
  if (left?.count) return { text: `${ended} with ${counted(left.count, left.noun)}`, failed: differs };
  if (!differs) return { text: faulty ? `${ended}, as without faults` : ended };
  if (recovered && round && !early) return { text: `Recovered by round ${formatNumber(round)}, with no ${left.noun}` };
  const [excess, wrong] = [beyondQuota(run), result.wrong_beliefs];
  if (excess) return { text: `${ended} with ${counted(excess, "copy", "copies")} beyond quota`, failed: true };
  if (left && wrong) return { text: `${ended} with ${counted(wrong, "wrong belief")}`, failed: true };
  if (left) return { text: `${ended} with no ${left.noun}` };
  const crashed = run.outages.some(({ change }) => change === "crashes");
  return { text: `${ended}, not as without faults`, failed: !crashed && result.lost_hit_ratio > 0 };
}

/** The partitions of the current round that took place. */
export const activeCuts = (run) => run.activePartitions.filter((cut) => partitionOf(run, cut));

/** Says which agents are down or cut off in the current round. */
export function faultCaption(run) {
  const states = { down: "Down", crashed: "Crashed", restarting: "Restarting", paused: "Paused" };
  const down = Object.entries(states).flatMap(([wanted, word]) => {
    const names = [...run.down].filter(([, { state }]) => state === wanted).map(([agent]) => run.name(agent));
    return names.length ? `${word}: ${listed(names, 3)}.` : [];
  });
  const cutOff = activeCuts(run).map(
    (cut) => `Cut off until round ${formatNumber(cut.end_round)}: ${listed(cut.side.map(String), 3)}.`,
  );
  return [...down, ...cutOff].join(" ");
}
