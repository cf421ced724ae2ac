// Turns the names that a reader gives into those of a scenario's faults.

import { named } from "../page/inspector.js";

/** An agent's name without its role, which the server needs and a reader does not. */
export const shortName = (name) => name.replace(/^(station|file|user|provider|scheduler):/, "");

/** The full name of an entity, a station before all others. Any other text, such as a role, is left to the server. */
export function fullName(entities, text) {
  const entity = named(entities, text);
  return entity ? `${entity.role}:${entity.id}` : text;
}

/** Why a name stands for nobody who takes part in any of these runs; empty if it does, or is unknown. */
export function whyNoPart(runs, name) {
  const rows = runs.flatMap(({ agents }) =>
    agents.role.flatMap((role, i) =>
      name === `${role}:${agents.id[i]}` || name === `${role}s`
        ? { acts: agents.acts[i], provider: agents.provider[i] }
        : [],
    ),
  );
  if (rows.some(({ acts }) => acts) || (!rows.length && !/^(providers|schedulers?)$/.test(name))) return "";
  const provider = rows.length && runs.some(({ agents }) => agents.role.includes("provider")) && rows[0].provider;
  const instead = provider && name.includes(":") ? ` Its provider is ${shortName(provider)}.` : "";
  return `${shortName(name)} has no part in this protocol.${instead}`;
}

/** The agents that a crash among the acts has killed before this round, and that none has brought back since. */
export function crashedBefore(acts, round) {
  const dead = new Set();
  for (const { act, agents } of acts.filter((one) => one.round < round).sort((one, other) => one.round - other.round)) {
    if (act === "crash") agents.forEach((name) => dead.add(name));
    if (act === "return") agents.forEach((name) => dead.delete(name));
  }
  return dead;
}
