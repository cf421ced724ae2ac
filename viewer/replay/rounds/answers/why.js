// Answers "Why is this file not cached here?" from what has happened up to the current round.

import { formatNumber, sentences } from "../../text/formatting.js";
import { whyNotChosen } from "./claims.js";
import { whyNotCommanded } from "./commands.js";
import { condition, gaps, waiting } from "./discovery.js";
import { whyUnmatched } from "./offers.js";
import { lastMessage, missedMessage, statedReasons } from "./stated.js";
import { localDemand, otherCopies } from "./wants.js";

// What a protocol can declare that it is explained by: its messages, read in one of these ways.
const READINGS = { offers: whyUnmatched, claims: whyNotChosen, commands: whyNotCommanded };

export function why(run, station, file) {
  const [it, there] = [run.id(file), `${run.market ? "matched with" : "cached at"} ${run.id(station)}`];
  const held = run.held[station].has(file);
  if (run.downThroughout.includes(station))
    return `${condition(run, station)} It serves nobody, and has no room for new files.`;
  if (run.kind !== "negotiated") {
    return sentences(`${run.label} ${held ? "has" : "does not have"} ${it} ${there}.`, localDemand(run, station, file));
  }
  const history = run.changesWhere((all, i) => all.station[i] === station && all.file[i] === file);
  const [taken, dropped] = ["takes", "drops"].map((verb) => history.findLast(({ change }) => change === verb));
  if (held) return `${it} is ${there}, since round ${formatNumber(taken.round)}.`;
  return sentences(
    `In round ${formatNumber(run.round)}, ${it} is not ${there}.`,
    dropped && `It was, from round ${formatNumber(taken.round)} to round ${formatNumber(dropped.round)}.`,
    run.hasFailed(station) ? condition(run, station) : reason(run, station, file),
    run.blockingKeys.has(run.pairKey(station, file)) && "The two are a blocking pair: both would rather be together.",
  );
}

function reason(run, station, file) {
  if (!run.round) return "Nothing has been sent yet.";
  if (run.agents.footprint[file] > run.agents.capacity[station]) {
    return run.market ? `${run.id(station)} has a quota of 0.` : "It is larger than the whole cache.";
  }
  if (run.round >= (run.messagesCutRound ?? Infinity))
    return `To keep the page small, it lacks messages from round ${formatNumber(run.messagesCutRound)} on.`;
  const others = [run.agentFor(file), run.scheduler].filter((agent) => agent !== undefined && run.agents.acts[agent]);
  // A new epoch reaches everyone, so it is said of the station alone.
  const troubled = others.filter((agent) => run.down.has(agent) || run.lastStart(agent).how === "restarted");
  const conditions = [station, ...troubled].map((agent) => condition(run, agent)).filter(Boolean);
  let cause = run.isListening(station)
    ? waiting(run, station)
    : sentences(reading(run, station, file), gaps(run, station));
  for (const said of conditions) cause = cause.replace(` ${said}`, "");
  return sentences(...conditions, cause);
}

function reading(run, station, file) {
  const stated = statedReasons(run, station, file);
  if (run.explainedBy) return sentences(READINGS[run.explainedBy](run, station, file), stated);
  const [last, missed] = [lastMessage(run, station, file), missedMessage(run, station)];
  return sentences(
    stated || "The reason is unknown: no agent gives one.",
    !missed.endsWith(last) && last,
    missed,
    localDemand(run, station, file),
    otherCopies(run, station, file),
  );
}
