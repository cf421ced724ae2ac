// Answers "Why is this file not cached here?" from what has happened up to the current round.

import { capitalised, counted, formatNumber, listed, ordinal, sentences } from "../text/formatting.js";
import { ROUTINE } from "./run.js";

// What a protocol can declare that it is explained by: its messages, read in one of these ways.
const READINGS = { offers: whyUnmatched, claims: whyNotChosen, commands: whyNotCommanded };

export function why(run, station, file) {
  const [it, there] = [run.id(file), `${run.market ? "matched with" : "cached at"} ${run.id(station)}`];
  const held = run.held[station].has(file);
  if (run.kind !== "negotiated") {
    return sentences(`${run.label} ${held ? "has" : "does not have"} ${it} ${there}.`, localDemand(run, station, file));
  }
  const history = run.changesWhere((all, i) => all.station[i] === station && all.file[i] === file);
  const [taken, dropped] = ["takes", "drops"].map((verb) => history.findLast(({ change }) => change === verb));
  if (held) return `${it} is ${there}, since round ${formatNumber(taken.round)}.`;
  for (const agent of [station, run.agentFor(file)]) {
    const down = run.down.get(agent);
    if (down && down.state !== "paused")
      return `${it} is not ${there}: ${run.name(agent)} failed in round ${formatNumber(down.round)}.`;
  }
  return sentences(
    `In round ${formatNumber(run.round)}, ${it} is not ${there}.`,
    dropped && `It was, from round ${formatNumber(taken.round)} to round ${formatNumber(dropped.round)}.`,
    reason(run, station, file),
    run.blockingKeys.has(run.pairKey(station, file)) && "The two are a blocking pair: both would rather be together.",
  );
}

function reason(run, station, file) {
  if (!run.round) return "Nothing has been sent yet.";
  if (run.agents.footprint[file] > run.agents.capacity[station]) {
    return run.market ? `${run.id(station)} has a quota of 0.` : "It is larger than the whole cache.";
  }
  if (run.isListening(station)) return `${run.id(station)} has not heard from all its users yet.`;
  const stated = statedReasons(run, station, file);
  if (run.explainedBy) return sentences(READINGS[run.explainedBy](run, station, file), stated);
  return sentences(
    stated || "The reason is unknown: no agent gives one.",
    lastMessage(run, station, file),
    localDemand(run, station, file),
    otherCopies(run, station, file),
  );
}

/** What the agents say of this pair. Of each agent's reasons, the one that names most of the pair counts. */
function statedReasons(run, station, file) {
  const { reasons } = run;
  const rows = run.standing(
    "reasons",
    "reason",
    (all, i) => [all.agent[i], all.station[i], all.file[i]].join(),
    (all, i) => [station, -1].includes(all.station[i]) && [file, -1].includes(all.file[i]),
  );
  if (!rows) return `To keep the page small, it has no reasons from round ${formatNumber(reasons.cutRound)} on.`;
  const detail = (i) => 2 * (reasons.file[i] >= 0) + (reasons.station[i] >= 0);
  const byAgent = new Map(rows.sort((one, other) => detail(one) - detail(other)).map((i) => [reasons.agent[i], i]));
  return sentences(
    ...[...byAgent].map(([agent, i]) => {
      const text = reasons.words.reason[reasons.reason[i]];
      return `${capitalised(run.name(agent))} gives this reason: ${text}${/[.!?]$/.test(text) ? "" : "."}`;
    }),
  );
}

/** The last message about the file that the station sent or was sent, and whether it has arrived. */
function lastMessage(run, station, file) {
  const isAbout = (all, i) => all.file[i] === file && (all.sender[i] === station || all.receiver[i] === station);
  const about = run
    .messagesWhere(isAbout)
    .map((i) => run.message(i))
    .filter(({ kind }) => !ROUTINE.has(kind));
  const last = about.findLast(({ again }) => !again);
  if (!last) return "";
  const copies = about.filter(
    ({ kind, sender, content, round }) =>
      kind === last.kind && sender === last.sender && content === last.content && round >= last.round,
  );
  const sent = `${last.kind} from ${run.id(last.sender)} to ${run.id(last.receiver)} in round ${formatNumber(last.round)}`;
  return `The last message about it there, ${sent}, ${whyNotArrived(run, copies) ?? "has arrived"}.`;
}

/** The messages of a kind that pass a test, since their sender last started afresh. */
function sentMessages(run, kind, test) {
  const code = run.words.kind.indexOf(kind);
  const afresh = run.words.change.indexOf("starts afresh");
  const since = new Map(
    run.changesWhere((all, i) => all.change[i] === afresh).map(({ agent, round }) => [agent, round]),
  );
  return run
    .messagesWhere((all, i) => all.kind[i] === code && test(all, i) && all.round[i] >= (since.get(all.sender[i]) ?? 0))
    .map((i) => run.message(i));
}

/** Says why none of a message's copies has arrived; null if one has. */
function whyNotArrived(run, copies) {
  if (copies.some((copy) => !copy.lost && copy.arrival <= run.round)) return null;
  if (copies.some((copy) => !copy.lost)) return "is still under way";
  return run.transport === "plain"
    ? "was lost, and the plain transport never sends again"
    : `has been lost ${copies.length === 1 ? "once" : `${copies.length} times`} so far`;
}

function whyUnmatched(run, station, file) {
  const [proposer, receiver] = run.proposers === "station" ? [station, file] : [file, station];
  const [asking, asked] = [proposer, receiver].map((party) => run.id(party));
  const lottery = run.ties ? "Where a list has a tie, a lottery gave its order." : "";
  const between = (all, i) => all.file[i] === file && (all.sender[i] === station || all.receiver[i] === station);
  const [proposals, rejections] = ["propose", "reject"].map((kind) => sentMessages(run, kind, between));
  if (rejections.length) {
    const list = run.preferencesOf(receiver) ?? [];
    const rank = list.indexOf(proposer);
    const better = [...run.held[receiver]].filter((one) => list.indexOf(one) < rank).length;
    const ranks = `it ranks ${asking} ${ordinal(rank + 1)} of ${formatNumber(list.length)}`;
    const full = `has no room beside the ${formatNumber(better)} that it holds and likes better`;
    const cause = rank < 0 ? "it is not on its list" : `${ranks}, and ${full}`;
    const delay = whyNotArrived(run, rejections);
    return sentences(
      `${asked} rejected ${asking} in round ${formatNumber(rejections[0].round)}: ${cause}.`,
      delay && `The rejection ${delay}.`,
      lottery,
    );
  }
  if (proposals.length) {
    const delay = whyNotArrived(run, proposals) ?? `waits until ${asked} has finished discovery`;
    return `The proposal of round ${formatNumber(proposals[0].round)} ${delay}.`;
  }
  const list = run.preferencesOf(proposer);
  if (run.market && !list?.includes(receiver)) return `${asked} is not on the list of ${asking}.`;
  if (!list) return `${asking} has not ranked the other side yet: discovery is still going on.`;
  if (!list.includes(receiver)) {
    const cause = "no word of it came through in discovery, or it is unacceptable";
    return `${asking} never proposed to ${asked}, which is not on its list: ${cause}.`;
  }
  const offers =
    proposer === file
      ? run.beliefsOf(run.agentFor(file)).filter((pair) => pair.includes(file))
      : [...run.held[station]].map((one) => [station, one]);
  const empty = offers.filter(([one, other]) => !run.held[one].has(other)).length;
  const idle = empty ? ` ${formatNumber(empty)} of those ${empty === 1 ? "is" : "are"} not in fact held.` : "";
  const cause = `its quota is taken up by ${counted(offers.length, "open offer")} to better ones`;
  const choice = `${asked}, its ${ordinal(list.indexOf(receiver) + 1)} choice`;
  return sentences(`${asking} has not proposed to ${choice}: ${cause}.${idle}`, lottery);
}

function whyNotChosen(run, station, file) {
  const claims = sentMessages(run, "claim", (all, i) => all.sender[i] === file).filter(
    ({ content }) => content === "joins",
  );
  const last = claims.findLast(({ again }) => !again);
  if (last?.receiver === station) {
    const delay = whyNotArrived(
      run,
      claims.filter(({ receiver, round }) => receiver === station && round >= last.round),
    );
    const cause = delay
      ? `its claim ${delay}`
      : "the room is still taken by a file whose leaving has not been heard of";
    return `It chose ${run.id(station)} in round ${formatNumber(last.round)}, but ${cause}.`;
  }
  if (last) {
    const cause = "of the stations with room, that one had the most bandwidth for its load";
    return `It chose ${run.id(last.receiver)} in round ${formatNumber(last.round)}: ${cause}.`;
  }
  const tokens = sentMessages(run, "token", () => true);
  const turn = tokens.findLast(({ receiver, lost, arrival }) => receiver === file && !lost && arrival <= run.round);
  if (turn) {
    const cause = "no station with a sub-carrier had room";
    return `At its turn in round ${formatNumber(turn.arrival)}, ${cause}, so it stays on the server.`;
  }
  const gone = run.transport === "plain" && tokens.at(-1)?.lost;
  return gone
    ? `It never had a turn: the token was lost in round ${formatNumber(tokens.at(-1).round)}.`
    : "The token has not reached it yet.";
}

function whyNotCommanded(run, station, file) {
  const commands = sentMessages(run, "command", (all, i) => all.receiver[i] === station);
  if (!commands.length) {
    const summaries = sentMessages(run, "summary", (all, i) => all.sender[i] === station);
    const delay = summaries.length && whyNotArrived(run, summaries);
    if (!delay) return "The scheduler has sent it no command yet.";
    return `The scheduler has sent it no command: its summary of round ${formatNumber(summaries[0].round)} ${delay}.`;
  }
  const sent = `The scheduler's command of round ${formatNumber(commands[0].round)}`;
  return run.beliefCounts.has(run.pairKey(station, file))
    ? `${sent} names it, but ${whyNotArrived(run, commands)}.`
    : `${sent} leaves it out. ${localDemand(run, station, file)}`;
}

function otherCopies(run, station, file) {
  const users = run.linked[station];
  const holders = [...new Set(users.flatMap((user) => run.linked[user]))].filter((other) => run.held[other].has(file));
  const served = users.filter((user) => run.linked[user].some((other) => run.held[other].has(file))).length;
  const names = listed(
    holders.map((one) => run.id(one)),
    4,
  );
  return (
    holders.length && `${formatNumber(served)} of its ${counted(users.length, "user")} already get it from ${names}.`
  );
}

function localDemand(run, station, file) {
  const rank = run.userDemand.rank(station, file);
  if (rank === run.userDemand.ranked)
    return `It is not among the ${formatNumber(run.userDemand.ranked)} files that the station's users want most.`;
  return run.userDemand.isWanted(station, rank)
    ? `The station's users want it ${ordinal(rank + 1)} most.`
    : "None of the station's users is known to want it.";
}
