// "Why is this file not cached here?", answered from what has happened up to the current round.

import { counted, listed, ordinal, sentences, whole } from "../text/formatting.js";

const BY_PROTOCOL = {
  "deferred acceptance": whyUnmatched,
  "turn-taking choice": whyNotChosen,
  "report and command": whyNotCommanded,
};

export function why(run, station, file) {
  const [it, there] = [run.id(file), `${run.market ? "matched with" : "cached at"} ${run.id(station)}`];
  const held = run.held[station].has(file);
  if (run.kind !== "negotiated") {
    return sentences(`${run.label} ${held ? "has" : "does not have"} ${it} ${there}.`, localDemand(run, station, file));
  }
  const history = run.changesWhere((all, at) => all.station[at] === station && all.file[at] === file);
  const [taken, dropped] = ["takes", "drops"].map((verb) => history.findLast(({ change }) => change === verb));
  if (held) return `${it} is ${there}, since round ${whole(taken.round)}.`;
  for (const agent of [station, run.speaker(file)]) {
    const down = run.down.get(agent);
    if (down && down.state !== "paused")
      return `${it} is not ${there}: ${run.name(agent)} failed in round ${whole(down.round)}.`;
  }
  return sentences(
    `In round ${whole(run.round)}, ${it} is not ${there}.`,
    dropped && `It was, from round ${whole(taken.round)} to round ${whole(dropped.round)}.`,
    reason(run, station, file),
    run.blockers.has(run.pair(station, file)) && "The two are a blocking pair: both would rather be together.",
  );
}

function reason(run, station, file) {
  if (!run.round) return "Nothing has been sent yet.";
  if (run.agents.footprint[file] > run.agents.capacity[station]) {
    return run.market ? `${run.id(station)} has a quota of 0.` : "It is larger than the whole cache.";
  }
  if (run.isListening(station)) return `${run.id(station)} has not heard from all its users yet.`;
  return (BY_PROTOCOL[run.protocol] ?? whyNotKept)(run, station, file);
}

/** The messages of a kind that pass a test, since their sender last started afresh. */
function exchanged(run, kind, test) {
  const code = run.words.kind.indexOf(kind);
  const afresh = run.words.change.indexOf("starts afresh");
  const since = new Map(
    run.changesWhere((all, at) => all.change[at] === afresh).map(({ agent, round }) => [agent, round]),
  );
  return run
    .messagesWhere(
      (all, at) => all.kind[at] === code && test(all, at) && all.round[at] >= (since.get(all.sender[at]) ?? 0),
    )
    .map((at) => run.message(at));
}

/** What keeps a message from having arrived, or null if it has. */
function holdUp(run, copies) {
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
  const between = (all, at) => all.file[at] === file && (all.sender[at] === station || all.receiver[at] === station);
  const [proposals, rejections] = ["propose", "reject"].map((kind) => exchanged(run, kind, between));
  if (rejections.length) {
    const list = run.preferencesOf(receiver) ?? [];
    const rank = list.indexOf(proposer);
    const better = [...run.held[receiver]].filter((one) => list.indexOf(one) < rank).length;
    const ranks = `it ranks ${asking} ${ordinal(rank + 1)} of ${whole(list.length)}`;
    const full = `has no room beside the ${whole(better)} that it holds and likes better`;
    const cause = rank < 0 ? "it is not on its list" : `${ranks}, and ${full}`;
    const news = holdUp(run, rejections);
    return sentences(
      `${asked} rejected ${asking} in round ${whole(rejections[0].round)}: ${cause}.`,
      news && `The rejection ${news}.`,
      lottery,
    );
  }
  if (proposals.length) {
    const news = holdUp(run, proposals) ?? `waits until ${asked} has finished discovery`;
    return `The proposal of round ${whole(proposals[0].round)} ${news}.`;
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
      ? run.beliefsOf(run.speaker(file)).filter((pair) => pair.includes(file))
      : [...run.held[station]].map((one) => [station, one]);
  const empty = offers.filter(([one, other]) => !run.held[one].has(other)).length;
  const idle = empty ? ` ${whole(empty)} of those ${empty === 1 ? "is" : "are"} not in fact held.` : "";
  const cause = `its quota is taken up by ${counted(offers.length, "open offer")} to better ones`;
  const choice = `${asked}, its ${ordinal(list.indexOf(receiver) + 1)} choice`;
  return sentences(`${asking} has not proposed to ${choice}: ${cause}.${idle}`, lottery);
}

function whyNotChosen(run, station, file) {
  const claims = exchanged(run, "claim", (all, at) => all.sender[at] === file).filter(
    ({ content }) => content === "joins",
  );
  const last = claims.findLast(({ again }) => !again);
  if (last?.receiver === station) {
    const news = holdUp(
      run,
      claims.filter(({ receiver, round }) => receiver === station && round >= last.round),
    );
    const cause = news ? `its claim ${news}` : "the room is still taken by a file whose leaving has not been heard of";
    return `It chose ${run.id(station)} in round ${whole(last.round)}, but ${cause}.`;
  }
  if (last) {
    const cause = "of the stations with room, that one had the most bandwidth for its load";
    return `It chose ${run.id(last.receiver)} in round ${whole(last.round)}: ${cause}.`;
  }
  const tokens = exchanged(run, "token", () => true);
  const turn = tokens.findLast(({ receiver, lost, arrival }) => receiver === file && !lost && arrival <= run.round);
  if (turn) {
    const cause = "no station with a sub-carrier had room";
    return `At its turn in round ${whole(turn.arrival)}, ${cause}, so it stays on the server.`;
  }
  const gone = run.transport === "plain" && tokens.at(-1)?.lost;
  return gone
    ? `It never had a turn: the token was lost in round ${whole(tokens.at(-1).round)}.`
    : "The token has not reached it yet.";
}

function whyNotCommanded(run, station, file) {
  const commands = exchanged(run, "command", (all, at) => all.receiver[at] === station);
  if (!commands.length) {
    const summaries = exchanged(run, "summary", (all, at) => all.sender[at] === station);
    const news = summaries.length && holdUp(run, summaries);
    if (!news) return "The scheduler has sent it no command yet.";
    return `The scheduler has sent it no command: its summary of round ${whole(summaries[0].round)} ${news}.`;
  }
  const sent = `The scheduler's command of round ${whole(commands[0].round)}`;
  return run.believers.has(run.pair(station, file))
    ? `${sent} names it, but ${holdUp(run, commands)}.`
    : `${sent} leaves it out. ${localDemand(run, station, file)}`;
}

function whyNotKept(run, station, file) {
  const users = run.linked[station];
  const holders = [...new Set(users.flatMap((user) => run.linked[user]))].filter((other) => run.held[other].has(file));
  const served = users.filter((user) => run.linked[user].some((other) => run.held[other].has(file))).length;
  const names = listed(
    holders.map((one) => run.id(one)),
    4,
  );
  const last = run.changesWhere((all, at) => all.agent[at] === station && all.station[at] === station).at(-1);
  const chose = run.protocol === "own protocol" ? "did not choose it" : "gained more from other files";
  return sentences(
    localDemand(run, station, file),
    holders.length && `${whole(served)} of its ${counted(users.length, "user")} already get it from ${names}.`,
    last && `At its last change, in round ${whole(last.round)}, the station ${chose}.`,
  );
}

function localDemand(run, station, file) {
  const rank = run.wishes.rank(station, file);
  if (rank === run.wishes.ranked)
    return `It is not among the ${whole(run.wishes.ranked)} files that the station's users want most.`;
  return run.wishes.isWanted(station, rank)
    ? `The station's users want it ${ordinal(rank + 1)} most.`
    : "None of the station's users is known to want it.";
}
