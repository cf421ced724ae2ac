// The faults of negotiations in words, for the headline: those that took place, and those that never began.

import { capitalised, counted, formatNumber, listed } from "../text/formatting.js";
import { countOf, countOfAgents, endOf } from "./bands.js";
import { distinct, faultsOf, partitionOf } from "./faults.js";
import { phasesOf } from "./phases.js";

const MAX_PHRASES = 3; // of more faults, those of one kind are counted
const MAX_NAMES = 3;
const VERBS = { crash: "crashing", restart: "restarting", pause: "paused", partition: "cut off" };

// A run's `faults` say what its scenario planned. These of them hold for a time, or strike single messages.
const TIMED = /^(node faults|outages|[\d,]+ (partition|faulty phase)s?)$/;
const NAMED = /^([\d,]+) named (drop|delay|double)s?$/;

/** A phrase for each fault that took place in any of the runs, which share their planned faults. */
export function faultPhrases(runs) {
  const faults = faultsOf(runs);
  const lifting = distinct(runs.flatMap(phasesOf).filter(({ lifts }) => lifts));
  const groups =
    faults.length > MAX_PHRASES ? [...Map.groupBy(faults, ({ kind }) => kind).values()] : faults.map((one) => [one]);
  return [
    ...runs[0].faults.filter((text) => !TIMED.test(text) && !NAMED.test(text)),
    ...namedFaults(runs).flatMap(({ noun, struck }) => (struck ? counted(struck, noun) : [])),
    ...[...groups, ...lifting.slice(0, MAX_PHRASES).map((one) => [one])]
      .sort(([one], [other]) => one.first - other.first)
      .map((group) => (group.length > 1 ? ofMany(group) : ofOne(group[0]))),
  ];
}

/** A sentence on the planned faults that took place in none of the runs; empty if there are none. */
export function neverBegan(runs) {
  const [{ faults, partitions, phases = [] }] = runs;
  const cuts = partitions.filter((cut) => !runs.some((run) => partitionOf(run, cut))).length;
  const late = phases.filter((phase) => runs.every((run) => phase.start_round > run.lastRound)).length;
  const parts = [
    faults.includes("node faults") && !runs.some((run) => run.outages.length) && "the node faults",
    cuts && counted(cuts, "partition"),
    late && counted(late, "faulty phase"),
    ...namedFaults(runs).map(({ noun, idle }) => idle && counted(idle, noun)),
  ].filter(Boolean);
  return parts.length ? `${capitalised(listed(parts))} never took place.` : "";
}

/** For each kind of named fault, how many `struck` a message in some run, and how many were `idle` in all. */
function namedFaults(runs) {
  return runs[0].faults.flatMap((text) => {
    const [, count, kind] = text.match(NAMED) ?? [];
    if (!count) return [];
    const unmatched = runs.map(({ result }) => result.warnings?.match(new RegExp(`^faults\\.${kind}s\\.\\d+`, "gm")));
    const idle = (unmatched[0] ?? []).filter((key) => unmatched.every((keys) => keys?.includes(key))).length;
    return { noun: `named ${kind}`, struck: Number(count.replaceAll(",", "")) - idle, idle };
  });
}

function ofOne({ kind, first, end, agents, others, texts }) {
  if (texts) return `${listed(texts)} ${during(first, end)}`;
  const from = others ? ` from ${who(others)}` : "";
  return `${who(agents)} ${VERBS[kind]}${from} ${during(first, kind === "crash" ? first + 1 : end)}`;
}

function ofMany(faults) {
  const [{ kind, first }] = faults;
  const when = during(first, kind === "crash" ? faults.at(-1).first + 1 : endOf(faults));
  if (kind === "loss") return `${countOf(faults)} ${when}`;
  const agents = who(distinct(faults.flatMap((fault) => fault.agents)));
  return kind === "crash" ? `${agents} crashing ${when}` : `${countOf(faults)} of ${agents} ${when}`;
}

function who(agents) {
  const [{ role }] = agents;
  if (agents.length > MAX_NAMES) return countOfAgents(agents);
  if (agents.length > 1 && agents.every((one) => one.role === role))
    return `${role}s ${listed(agents.map(({ id }) => id))}`;
  return listed(agents.map(({ role, id }) => (role === "scheduler" ? "the scheduler" : `${role} ${id}`)));
}

function during(first, end) {
  if (end === Infinity) return `from round ${formatNumber(first)}`;
  return end === first + 1
    ? `in round ${formatNumber(first)}`
    : `in rounds ${formatNumber(first)}–${formatNumber(end - 1)}`;
}
