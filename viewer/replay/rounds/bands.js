// The faults of a replay of rounds as bands, for the chart and the timeline.

import { sum } from "../arithmetic.js";
import { counted, listed } from "../text/formatting.js";

const MAX_OF_A_KIND = 6; // of more, those that overlap become one band
const MAX_NAMES = 2;
const VERBS = {
  crash: ["crashes", "crash"],
  restart: ["restarts", "restart"],
  pause: ["pauses", "pause"],
  partition: ["cut off", "cut off"],
};
const NOUNS = { crash: ["crash", "crashes"], loss: ["faulty phase"] };

/** Bands of `{ first, end, kind, label }`, earliest first. `end` is exclusive, and at most one past the `last` step. */
export function bandsOf(faults, last) {
  return [...Map.groupBy(faults, ({ kind }) => kind).values()]
    .flatMap((alike) => (alike.length > MAX_OF_A_KIND ? overlapping(alike) : alike.map((fault) => [fault])))
    .map((group) => ({
      first: group[0].first,
      end: Math.min(endOf(group), last + 1),
      kind: group[0].kind,
      label: group.length > 1 ? countOf(group) : labelOf(group[0]),
    }))
    .sort((one, other) => one.first - other.first);
}

export const endOf = (faults) => faults.reduce((latest, { end }) => Math.max(latest, end), 0);

/** Counts faults of one kind, as in "12 restarts". */
export function countOf(faults) {
  const [{ kind }] = faults;
  const count = kind === "partition" || kind === "loss" ? faults.length : sum(faults.map((one) => one.agents.length));
  return counted(count, ...(NOUNS[kind] ?? [kind]));
}

/** Counts agents, as in "5 stations", or "5 agents" if their roles differ. */
export function countOfAgents(agents) {
  const [{ role }] = agents;
  return counted(agents.length, agents.every((one) => one.role === role) ? role : "agent");
}

function labelOf({ kind, agents, texts }) {
  if (texts) return texts.join(", ");
  const names = agents.map(({ role, id }) => (role === "scheduler" ? role : id));
  const who = agents.length > MAX_NAMES ? countOfAgents(agents) : listed(names);
  return `${who} ${VERBS[kind][Number(agents.length > 1)]}`;
}

/** Groups faults, given earliest first, so that no two groups share a round. */
function overlapping(faults) {
  const groups = [];
  let end = 0;
  for (const fault of faults) {
    if (fault.first < end) groups.at(-1).push(fault);
    else groups.push([fault]);
    end = Math.max(end, fault.end);
  }
  return groups;
}
