// The inspector's details of an agent: what it holds, prefers, believes and has said.
// page/inspector.js gives their format.

import { capitalised, formatNumber, listed, sentences } from "../text/formatting.js";
import { why } from "./answers/why.js";
import { ROUTINE } from "./run.js";

const MAX_MESSAGES = 25;
const QUESTIONS = {
  station: "Why is this file not cached here?",
  file: "Why is it not cached at this station?",
  proposer: "Why not matched with this receiver?",
  receiver: "Why not matched with this proposer?",
};

export function details(run, selection, { routine }) {
  const { agent, other } = run.resolve(selection);
  if (agent === undefined) {
    const { role, id } = selection.subject;
    return role === "file" && run.unknownFiles.has(id) ? { alarm: notYetKnown(id) } : undefined;
  }
  const down = run.down.get(agent);
  const negotiates = run.kind === "negotiated";
  return {
    alarm: down && `It has been ${down.state} since round ${formatNumber(down.round)}.`,
    question: run.otherRole(agent) && { text: QUESTIONS[run.noun(agent)], role: run.otherRole(agent) },
    answer: selection.other === undefined ? "" : answer(run, agent, other, selection.other),
    sections: [
      ...lists(run, agent),
      ...(negotiates ? [...state(run, agent), beliefs(run, agent), messages(run, agent, routine)] : []),
    ],
  };
}

function notYetKnown(id) {
  return `${id} is not yet known to the agents: no earlier request or catalogue has named it.`;
}

function answer(run, agent, other, otherId) {
  const [role, id] = [run.otherRole(agent), run.role(agent) === "file" ? run.id(agent) : otherId];
  if (run.unknownFiles.has(id)) return notYetKnown(id);
  if (other === undefined) {
    const mayBeUnknown = role === "file" && !run.requests; // a recording by itself has only the known files
    return mayBeUnknown ? "The agents know no file with that id." : "There is none with that id.";
  }
  return run.role(agent) === "station" ? why(run, agent, other) : why(run, other, agent);
}

function lists(run, agent) {
  const sections = [];
  const add = (id, title, agents) => sections.push({ id, title, entities: agents.map((one) => run.entity(one)) });
  const [role, preferences] = [run.role(agent), run.preferencesOf(agent)];
  const held = [...run.held[agent]].sort((one, other) => one - other);
  if (run.market) add("holds", `Matched with (quota ${formatNumber(run.agents.capacity[agent])})`, held);
  else if (role === "station") add("holds", `Holds (${Math.round(100 * run.occupancy(agent))}% full)`, held);
  else if (role === "file") add("holds", "Cached at", held);
  else if (role === "provider")
    add(
      "files",
      "Speaks for",
      run.files.filter((file) => run.agentFor(file) === agent),
    );
  else if (role === "user") {
    const asked = [...new Set(run.requests ? run.userDemand.requestsOf(agent) : [])].filter((file) => file >= 0);
    const served = asked.filter((file) => run.userDemand.isServed(agent, file));
    add("reaches", "Reaches", run.linked[agent]);
    if (asked.length) {
      add("served", "Asks for, and finds in reach", served);
      add(
        "unserved",
        "Asks for, and does not",
        asked.filter((file) => !served.includes(file)),
      );
    }
  }
  const blocked = run.blockingPairs().filter((pair) => pair.includes(agent));
  const some = run.blocking?.share < 1 ? " (a sample)" : "";
  if (blocked.length)
    add(
      "blocks",
      `In a blocking pair with${some}`,
      blocked.map((pair) => pair.find((one) => one !== agent)),
    );
  if (preferences) add("prefers", "Prefers, best first", preferences);
  else if (role === "station" && !run.market)
    add("prefers", "Its users want, most first", run.userDemand.wantedAt(agent));
  return sections;
}

/** What its machine says of itself, if anything. */
function state(run, agent) {
  const { name, value, words, cutRound } = run.states;
  const rows = run.standing(
    "states",
    "value",
    (all, i) => all.name[i],
    (all, i) => all.agent[i] === agent,
  );
  const section = { id: "state", title: "State" };
  if (!rows)
    return [{ ...section, text: `To keep the page small, it has none from round ${formatNumber(cutRound)} on.` }];
  const lines = rows.map(
    (i) => `${capitalised(words.name[name[i]].replaceAll("_", " ") || "?")}: ${words.value[value[i]]}`,
  );
  return lines.length ? [{ ...section, lines }] : [];
}

function beliefs(run, agent) {
  const isFile = run.role(agent) === "file";
  const pairs = run.beliefsOf(isFile ? run.agentFor(agent) : agent).filter(([, file]) => !isFile || file === agent);
  const untrue = pairs.filter(([station, file]) => !run.held[station].has(file));
  const said = (some) =>
    listed(
      some.map(([station, file]) => `${run.id(file)} at ${run.id(station)}`),
      6,
    );
  const verdict = untrue.length
    ? `${run.errorsAreFinal ? "It is wrong about" : "Not so at present:"} ${said(untrue)}.`
    : "It is right.";
  const suspects = [...run.suspectsOf(agent).keys()].map((peer) => run.name(peer));
  const text = sentences(
    pairs.length ? `That these are held: ${said(pairs)}. ${verdict}` : "Nothing about what others hold.",
    suspects.length && `It suspects that ${listed(suspects, 4)} failed.`,
  );
  return { id: "believes", title: "Believes", text };
}

function messages(run, agent, routine) {
  const shown = run.words.kind.map((kind) => routine || !ROUTINE.has(kind));
  const own = run.messagesWhere(
    (all, i) => shown[all.kind[i]] && (all.sender[i] === agent || all.receiver[i] === agent || all.file[i] === agent),
  );
  const lines = own
    .slice(-MAX_MESSAGES)
    .reverse()
    .map((i) => messageLine(run, run.message(i)));
  const title =
    own.length > lines.length ? `The last ${lines.length} of its ${formatNumber(own.length)} messages` : "Messages";
  return { id: "messages", title, lines, text: "none yet" };
}

function messageLine(run, { round, kind, file, content, sender, receiver, fate, again, arrival, cutOff }) {
  const about = file >= 0 && file !== sender && file !== receiver && !/\bfile=/.test(content) && run.id(file);
  const what = sentences(kind, about, content, again && "again");
  const ends = {
    late: `, late (round ${formatNumber(arrival)})`,
    unheard: ", lost: its receiver was down",
    lost: cutOff ? ", lost: cut off by a partition" : ", lost",
    delivered: "",
  };
  return `Round ${formatNumber(round)}: ${what}, ${run.id(sender)} → ${run.id(receiver)}${ends[fate] ?? `, ${fate}`}`;
}
