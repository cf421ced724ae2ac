// The faults that took place in negotiations, from what the recordings show rather than what the scenario planned.
//
// A fault has a `kind` (crash, restart, pause, partition or loss), its `first` round, and its `end`: the first round
// without it, or Infinity. One that strikes agents has `agents`, as entities, and a partition perhaps the `others` from
// which they are cut off. One of kind loss is a phase, and has `texts` such as "80% loss".

import { phasesOf } from "./phases.js";

const KINDS = { crashes: "crash", restarts: "restart", pauses: "pause" };

/** The faults of these runs, earliest first. One that several runs or agents share is listed once. */
export function faultsOf(runs) {
  const outages = distinct(
    runs.flatMap(outagesOf).sort((one, other) => one.end - other.end || 0), // a stopped run may not see the return
    ({ kind, first, agents }) => [kind, first, agents],
  );
  const together = Map.groupBy(outages, ({ kind, first, end }) => `${kind} ${first} ${end}`);
  const partitions = runs.flatMap((run) => run.partitions.flatMap((cut) => partitionOf(run, cut) ?? []));
  const phases = runs.flatMap(phasesOf).filter(({ lifts }) => !lifts);
  return [
    ...[...together.values()].map((alike) => ({ ...alike[0], agents: alike.flatMap(({ agents }) => agents) })),
    ...distinct([...partitions, ...phases], (fault) => fault),
  ].sort((one, other) => one.first - other.first);
}

/** The items whose keys differ: the first with each. */
export function distinct(items, keyOf = (item) => item) {
  return [...Map.groupBy(items, (item) => JSON.stringify(keyOf(item))).values()].map(([first]) => first);
}

/** Each time that an agent is down. A worse failure of one that is down already ends the first. */
function outagesOf(run) {
  const [all, current] = [[], new Map()];
  for (const { agent, change, round } of run.outages) {
    const [kind, before] = [KINDS[change], current.get(agent)];
    if (kind === before?.kind) continue;
    if (before) before.end = round;
    current.set(agent, kind && { kind, first: round, end: Infinity, agents: [run.entity(agent)] });
    if (kind) all.push(current.get(agent));
  }
  return all.filter(({ first, end }) => first < end);
}

/** A partition as a fault. Null if it was due after the run's end, or if nobody on one of its sides takes part. */
export function partitionOf(run, cut) {
  const side = new Set(cut.agents.map((name) => run.byName.get(name)));
  const others = run.allAgents.filter(
    (agent) =>
      run.agents.acts[agent] && (cut.other_side?.some((name) => isNamed(run, agent, String(name))) ?? !side.has(agent)),
  );
  if (cut.start_round > run.lastRound || !side.size || !others.length) return null;
  const entities = (agents) => [...agents].map((agent) => run.entity(agent));
  return {
    kind: "partition",
    first: cut.start_round,
    end: cut.end_round,
    agents: entities(side),
    others: cut.other_side ? entities(others) : undefined,
  };
}

function isNamed(run, agent, name) {
  const { role, id } = run.entity(agent);
  return [`${role}:${id}`, id, `${role}s`, role].includes(name);
}
