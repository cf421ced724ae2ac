// The headline of a replay of rounds. It states only what the results say, and never assumes which run did best.

import { counted, formatNumber, listed, percent, sentences } from "../text/formatting.js";
import { instability } from "./status.js";

const hits = (run, measure = "expected_hit_ratio") => percent(run.result[measure]);
const reacts = (run) => run.kind === "reactive";
const labels = (runs) => listed(runs.map(({ label }) => label));
const bestFirst = (runs, measure = "expected_hit_ratio") =>
  runs.toSorted((one, other) => other.result[measure] - one.result[measure]);
const verb = (runs, stem) => (runs.length === 1 ? `${stem}s` : stem);

export function headline(runs, compare) {
  const { faults } = runs[compare ? 1 : 0];
  const given = faults.length ? `With ${listed(faults)},` : "Without faults,";
  if (runs[0].market) return `${given} ${ofMarket(runs[0])}`;
  if (runs.length === 1 && runs[0].failure) return `${given} ${runs[0].label} fails: ${runs[0].failure}`;
  if (runs.length === 1) return `${given} ${ofOne(runs[0])}`;
  return sentences(given, compare ? ofTransports(runs) : ofPolicies(runs), unfinished(runs));
}

function howItEnds(run) {
  const [rounds, left] = [counted(run.lastRound, "round"), instability(run)];
  if (!run.result.converged) return `is stopped unfinished after ${rounds}`;
  if (run.softState) return `runs for ${rounds}`;
  if (!left) return `ends after ${rounds}`;
  return `ends after ${rounds} with ${left.count ? counted(left.count, left.noun) : `no ${left.noun}`} left`;
}

function ofMarket(run) {
  const matched = new Set(run.finalCopies.map(([, proposer]) => proposer)).size;
  const among = run.words.change.includes("crashes") ? " among the survivors" : "";
  const stable = run.result.converged && !run.result.blocking_pairs ? `, so the matching is stable${among}` : "";
  const who = `It matches ${formatNumber(matched)} of ${counted(run.files.length, "proposer")}.`;
  return sentences(`deferred acceptance ${howItEnds(run)}${stable}.`, who, run.ties && "Ties were broken by lottery.");
}

function ofOne(run) {
  const { lost_hit_ratio: lost, expected_hit_ratio: ratio, distance_from_fault_free: distance } = run.result;
  const serves = `${run.label} ${howItEnds(run)}. Its caches then serve ${hits(run)} of the demand`;
  if (!run.faults.length || !Number.isFinite(lost)) return `${serves}.`;
  if (!distance) return `${serves}, and are just those of a fault-free run.`;
  const faultFree = percent(ratio + lost);
  return faultFree === hits(run)
    ? `${serves}, as much as in a fault-free run.`
    : `${serves}, against ${faultFree} in a fault-free run.`;
}

function ofTransports([faultFree, ...rest]) {
  const caches = (run) =>
    run.finalCopies
      .map((pair) => JSON.stringify(pair))
      .sort()
      .join();
  const target = caches(faultFree);
  const same = rest.filter(
    (run) => run.kind === "negotiated" && hits(run) === hits(faultFree) && caches(run) === target,
  );
  const others = bestFirst(rest.filter((run) => !same.includes(run) && !reacts(run)));
  const played = [...rest.filter(reacts), faultFree].map((run) => `${run.label} serves ${hits(run, "hit_ratio")}`);
  const who = same.length ? `${labels(same)} ${verb(same, "end")}` : "no transport ends";
  const differs = same.length === 1 && same[0].lastRound !== faultFree.lastRound;
  const cost = differs
    ? `, in ${counted(same[0].lastRound, "round")} instead of ${formatNumber(faultFree.lastRound)}`
    : "";
  const against = others.length ? `, against ${listed(others.map((run) => `${hits(run)} for ${run.label}`))}` : "";
  return sentences(
    `${who} with the same caches as ${faultFree.label}${cost}.`,
    `Those serve ${hits(faultFree)} of the demand${against}.`,
    rest.some(reacts) ? `Of the requests played, ${listed(played)}.` : "",
  );
}

/**
 * Ranks policies in a sentence. Those that read the same to one decimal are level. What a reactive cache holds in the
 * end says little of what it served, so beside one the requests count.
 */
function ofPolicies(runs) {
  const [measure, what] = runs.some(reacts) ? ["hit_ratio", "requests"] : ["expected_hit_ratio", "demand"];
  const share = (run) => hits(run, measure);
  const ranked = bestFirst(runs, measure);
  const best = ranked.filter((run) => share(run) === share(ranked[0]));
  const behind = ranked.slice(best.length).map((run) => `${run.label} with ${share(run)}`);
  if (!behind.length) return `${labels(best)} end level: the caches of each serve ${share(best[0])} of the ${what}.`;
  const each = best.length > 1 ? " each" : "";
  return `the caches of ${labels(best)} serve the most ${what}, ${share(best[0])}${each}, ahead of ${listed(behind)}.`;
}

function unfinished(runs) {
  const stopped = runs.filter(({ result }) => !result.converged);
  return stopped.length ? `${labels(stopped)} ${stopped.length === 1 ? "was" : "were"} stopped unfinished.` : "";
}
