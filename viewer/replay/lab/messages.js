// The messages of a round that can be dropped, each with the keys that name it and no other in `faults.drops`.

import { firstAtLeast, range } from "../arithmetic.js";
import { ROUTINE } from "../rounds/run.js";

/** Those that a run's data has for this round, unless lost already. With a `subject`, only that entity's. */
export function droppable({ agents, messages, words }, round, subject, routine) {
  const nameOf = (agent) => `${agents.role[agent]}:${agents.id[agent]}`;
  const sent = range(firstAtLeast(messages.round, round), firstAtLeast(messages.round, round + 1));
  // A drop that names no file matches the messages about any, so those count towards its `nth`.
  const groupOf = (i, file) => [messages.sender[i], messages.receiver[i], messages.kind[i], file].join();
  const counts = new Map();
  const places = sent.map((i) => {
    for (const file of new Set([-1, messages.file[i]])) {
      counts.set(groupOf(i, file), (counts.get(groupOf(i, file)) ?? 0) + 1);
    }
    return counts.get(groupOf(i, messages.file[i]));
  });
  return sent.flatMap((i, index) => {
    const [sender, receiver, file] = [messages.sender[i], messages.receiver[i], messages.file[i]];
    const kind = words.kind[messages.kind[i]];
    const concerned = [sender, receiver, file].filter((agent) => agent >= 0).map(nameOf);
    if (words.fate[messages.fate[i]] === "lost" || (ROUTINE.has(kind) && !routine)) return [];
    if (subject && !concerned.includes(`${subject.role}:${subject.id}`)) return [];
    return {
      round,
      kind,
      sender: nameOf(sender),
      receiver: nameOf(receiver),
      file: file < 0 ? undefined : String(agents.id[file]),
      nth: counts.get(groupOf(i, file)) > 1 ? places[index] : undefined,
    };
  });
}
