// The phases of a run's link faults, as they held: where phases overlap, a later one's keys replace an earlier one's.

import { counted } from "../text/formatting.js";

const chance = (share, what) => (share ? [`${Number((100 * share).toPrecision(6))}% ${what}`] : []);

/** For each key of a phase: what it is called, and the words for a value. A value that does no harm has none. */
const KEYS = {
  loss: ["message loss", (share) => chance(share, "loss")],
  radio_loss: ["radio loss", chance],
  backhaul_loss: ["backhaul loss", chance],
  loss_by_kind: ["loss of", (kinds) => Object.entries(kinds).flatMap(([kind, one]) => chance(one, `loss of ${kind}`))],
  bursts: ["loss in bursts", ({ loss }, name) => chance(loss, name)],
  duplicate: ["duplication", chance],
  max_delay_rounds: ["delays", (rounds) => (rounds ? [`delays of up to ${counted(rounds, "round")}`] : [])],
};

/**
 * The phases that began, as faults of faults.js. One that only suspends a fault of the whole run `lifts` it, and has a
 * text such as "no duplication".
 */
export function phasesOf(run) {
  const stretches = Object.entries(KEYS).flatMap(([key, [name, words]]) =>
    stretchesOf(run, key).flatMap(({ phase, first, end }) => {
      const texts = words(phase[key], name);
      if (texts.length) return { first, end, texts };
      const lifted = run.faults.some((text) => text.includes(name));
      return lifted ? { first, end, texts: [`no ${name.replace(/ of$/, " by kind")}`], lifts: true } : [];
    }),
  );
  const together = Map.groupBy(stretches, ({ first, end, lifts }) => `${first} ${end} ${lifts}`);
  return [...together.values()].map((all) => ({ ...all[0], kind: "loss", texts: all.flatMap(({ texts }) => texts) }));
}

/** The stretches of rounds in which one phase sets a key. */
function stretchesOf({ phases = [], lastRound }, key) {
  const setting = phases
    .filter((phase) => (phase[key] ?? null) !== null)
    .map((phase) => ({ phase, first: phase.start_round ?? 1, end: phase.end_round ?? Infinity }));
  const edges = [...new Set(setting.flatMap(({ first, end }) => [first, end]))].sort((one, other) => one - other);
  const stretches = [];
  edges.slice(1).forEach((end, i) => {
    const { phase } = setting.findLast((one) => one.first <= edges[i] && edges[i] < one.end) ?? {};
    if (stretches.length && phase === stretches.at(-1).phase) stretches.at(-1).end = end;
    else stretches.push({ phase, first: edges[i], end });
  });
  return stretches.filter(({ phase, first }) => phase && first <= lastRound);
}
