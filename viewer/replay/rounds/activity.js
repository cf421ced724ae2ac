// What goes on in each round of a negotiation, read from its changes. A crash can start discovery anew, so the
// result's `discovery_rounds` does not tell.

import { faultsOf } from "./faults.js";

const MIN_LULL = 5; // rounds; a shorter one is part of the negotiation's rhythm
const LISTENING = { listens: true, discovers: false, crashes: false, restarts: false };
const AFRESH = new Set(["starts afresh", "returns"]);
const WORK = new Set(["takes", "drops", "believes", "disbelieves", "listens", "discovers"]);
const UPSETS = new Set(["suspects", "trusts", "starts afresh"]);

/**
 * For each round: whether anyone is `listening`, and if so whether that began `afresh` after a fault; and `lullUntil`,
 * the round of the next fault or suspicion, if nobody's holdings or beliefs change for some time before it.
 */
export function activityOf(run) {
  const { changes, words, lastRound } = run;
  const upsets = new Set(faultsOf([run]).flatMap(({ first, end }) => [first, end]));
  const [rounds, listeners, restarted] = [[], new Map(), new Set()];
  let lullFrom = 1;
  for (let [round, i] = [0, 0]; round <= lastRound; round++) {
    let works = false;
    for (; changes.round[i] === round; i++) {
      const [change, agent] = [words.change[changes.change[i]], changes.agent[i]];
      if (AFRESH.has(change)) restarted.add(agent);
      if (LISTENING[change]) listeners.set(agent, restarted.has(agent));
      else if (change in LISTENING) listeners.delete(agent);
      if (UPSETS.has(change)) upsets.add(round);
      works ||= WORK.has(change);
    }
    rounds.push({ listening: listeners.size > 0, afresh: [...listeners.values()].includes(true) });
    if (upsets.has(round)) {
      if (round - lullFrom >= MIN_LULL) for (const lull of rounds.slice(lullFrom, round)) lull.lullUntil = round;
      lullFrom = round;
    } else if (works) lullFrom = round + 1;
  }
  return rounds;
}
