// The headline of a replay of rounds. It states only what the results say, and never assumes which run did best.

import { counted, formatNumber, listed, percent, sentences } from "../text/formatting.js";
import { faultPhrases, neverBegan } from "./fault-words.js";
import { beyondQuota, instability, recovery } from "./outcome.js";

const hits = (run, measure = "expected_hit_ratio") => percent(run.result[measure]);
const reacts = (run) => run.kind === "reactive";
const labels = (runs) => listed(runs.map(({ label }) => label));
const bestFirst = (runs, measure = "expected_hit_ratio") =>
  runs.toSorted((one, other) => other.result[measure] - one.result[measure]);
const verb = (runs, stem) => (runs.length === 1 ? `${stem}s` : stem);

export function headline(runs, compare) {
  const faulty = runs.slice(compare ? 1 : 0).filter(({ kind }) => kind === "negotiated");
  const faults = faultPhrases(faulty);
  const given = faults.length ? `With ${listed(faults)},` : "Without faults,";
  return sentences(given, finding(runs, faulty, compare), neverBegan(faulty));
}

function finding(runs, faulty, compare) {
  const [first] = runs;
  if (first.market) return ofMarket(first);
  if (runs.length === 1) return first.failure ? `${first.label} fails: ${first.failure}` : ofOne(first);
  const ranking = compare ? ofTransports(runs) : ofPolicies(runs);
  return sentences(ranking, whyHigher(faulty), faulty.some(recovery) ? whoRecovers(faulty) : unfinished(runs));
}

/** How a single run ends, and before that how it came out of its faults. */
function howItGoes(run) {
  const outcome = recovery(run);
  if (!outcome) return howItEnds(run);
  return `${recoveryWords(outcome)[0]}${outcome.recovered === false ? ": it" : " and"} ${howItEnds(run)}`;
}

/** What a `recovery` says of one run, and of several. */
function recoveryWords({ recovered, round, early }) {
  if (recovered === false) return ["does not recover", "do not recover"];
  if (!round) return ["keeps its caches", "keep their caches"];
  const when = `round ${formatNumber(round)}`;
  return recovered && !early
    ? [`recovers by ${when}`, `recover by ${when}`]
    : [`last changes a cache in ${when}`, `last change a cache in ${when}`];
}

/** Says of each run whether and when it recovers. Those that fare alike are named together. */
function whoRecovers(runs) {
  const words = (run) => {
    if (!run.result.converged) return ["was stopped unfinished", "were stopped unfinished"];
    const outcome = recovery(run);
    return outcome ? recoveryWords(outcome) : ["meets no such fault", "meet no such fault"];
  };
  const alike = [...Map.groupBy(runs, (run) => words(run)[0]).values()];
  return `${alike.map((some) => `${labels(some)} ${words(some[0])[Number(some.length > 1)]}`).join("; ")}.`;
}

/** Says why the run that faults have helped the most scores higher than without them; empty if none does. */
function whyHigher(runs, subject) {
  const gain = ({ result }) => -result.lost_hit_ratio;
  const [run] = runs
    .filter((one) => gain(one) > 0 && hits(one) !== percent(one.result.expected_hit_ratio - gain(one)))
    .sort((one, other) => gain(other) - gain(one));
  if (!run) return "";
  const higher = subject ?? `${run.label} scores higher than without faults`;
  const [excess, distance] = [beyondQuota(run), run.result.distance_from_fault_free];
  if (excess)
    return `${higher} by breaking a rule: ${counted(excess, "copy is", "copies are")} beyond a file's quota of ${formatNumber(run.copies)}.`;
  return `${higher} by chance: the protocol does not find the best caches, and faults changed ${counted(distance, "copy", "copies")}.`;
}

function howItEnds(run) {
  const [rounds, left] = [counted(run.lastRound, "round"), instability(run)];
  if (!run.result.converged) return `is stopped unfinished after ${rounds}`;
  if (run.softState) return `runs for ${rounds}`;
  if (!left) return `ends after ${rounds}`;
  const { wrong_beliefs: wrong } = run.result;
  if (!left.count && wrong) return `ends after ${rounds} with ${counted(wrong, "wrong belief")}`;
  if (!left.count && beyondQuota(run)) return `ends after ${rounds} with copies beyond quota`;
  return `ends after ${rounds} with ${left.count ? counted(left.count, left.noun) : `no ${left.noun}`} left`;
}

function ofMarket(run) {
  const matched = new Set(run.finalCopies.map(([, proposer]) => proposer)).size;
  const among = run.words.change.includes("crashes") ? " among the survivors" : "";
  const { converged, blocking_pairs: blocking, wrong_beliefs: wrong } = run.result;
  const stable = converged && !blocking && !wrong ? `, so the matching is stable${among}` : "";
  const who = `It matches ${formatNumber(matched)} of ${counted(run.files.length, "proposer")}.`;
  return sentences(`deferred acceptance ${howItGoes(run)}${stable}.`, who, run.ties && "Ties were broken by lottery.");
}

function ofOne(run) {
  const { lost_hit_ratio: lost, expected_hit_ratio: ratio, distance_from_fault_free: distance } = run.result;
  const serves = `${run.label} ${howItGoes(run)}. Its caches then serve ${hits(run)} of the demand`;
  if (!Number.isFinite(lost) || !(distance || faultPhrases([run]).length)) return `${serves}.`;
  if (!distance) return `${serves}, and are just those of a fault-free run.`;
  const faultFree = percent(ratio + lost);
  return faultFree === hits(run)
    ? `${serves}, as much as in a fault-free run.`
    : sentences(`${serves}, against ${faultFree} in a fault-free run.`, whyHigher([run], "It scores higher"));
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
