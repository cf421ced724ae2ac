// Judges how a negotiation ended: whether it is stable, and whether and when it recovered from its faults.

import { sum } from "../arithmetic.js";
import { faultsOf } from "./faults.js";

/** The blocking pairs or Nash deviations left at the end, as `{ count, noun }`; null if the protocol has neither. */
export function instability({ result }) {
  if (Number.isInteger(result.blocking_pairs)) return { count: result.blocking_pairs, noun: "blocking pair" };
  if (Number.isInteger(result.nash_deviations)) return { count: result.nash_deviations, noun: "Nash deviation" };
  return null;
}

/** How many of the copies held at the end are beyond their file's quota. */
export function beyondQuota({ finalCopies, copies, market }) {
  if (market || !copies) return 0;
  return sum([...Map.groupBy(finalCopies, ([, file]) => file).values()].map((all) => Math.max(all.length - copies, 0)));
}

/**
 * How a run came out of the faults of faults.js; null if it met none. `recovered` is undefined where nothing tells: a
 * protocol with soft state never ends, and after a crash one without a notion of stability has nothing to be compared
 * with. `round` is when a cache last changed, or null if that was before the first fault. It is `early` if a
 * partition, restart or pause went on after it.
 */
export function recovery(run) {
  const faults = faultsOf([run]);
  if (!faults.length) return null;
  const round = run.result.settled_round;
  const early = faults.some(({ kind, end }) => kind !== "crash" && kind !== "loss" && round < end - 1);
  return { recovered: hasRecovered(run, faults), round: round >= faults[0].first ? round : null, early };
}

function hasRecovered(run, faults) {
  const [{ result }, left] = [run, instability(run)];
  if (run.failure || (!run.finalCopies.length && result.distance_from_fault_free)) return false;
  if (!result.converged) return result.distance_from_fault_free === 0 ? undefined : false;
  if (result.distance_from_fault_free === 0) return true;
  if (run.softState) return left?.count === 0 || undefined;
  if (left) return !left.count && !result.wrong_beliefs && !beyondQuota(run);
  return result.lost_hit_ratio > 0 && !faults.some(({ kind }) => kind === "crash") ? false : undefined;
}
