// What an agent has not heard in discovery, and why: a lost message, a failed or suspected peer, or another epoch.

import { capitalised, counted, formatNumber, sentences } from "../../text/formatting.js";
import { fateOf, inRound, isLost, isReceived, messagesTo, senderRemembers, who } from "./delivery.js";

const subject = (run, agent) => (agent === run.scheduler ? "The scheduler" : run.id(agent));

/** Says that an agent is down, or that it has lost its state; nothing if neither. */
export function condition(run, agent) {
  const [name, down, start] = [capitalised(run.name(agent)), run.down.get(agent), run.lastStart(agent)];
  if (down?.state === "down") return `${name} is down throughout this negotiation.`;
  if (down) return `${name} ${down.state === "paused" ? "paused" : "failed"} ${inRound(down.round)}.`;
  return start.how ? `${name} ${start.how} ${inRound(start.round)}.` : "";
}

/** Says that one of two agents suspects the other, and names the last heartbeat that it missed; nothing if neither. */
export function suspicion(run, one, other) {
  const [agent, peer] = run.suspectsOf(one).has(other) ? [one, other] : [other, one];
  const since = run.suspectsOf(agent).get(peer);
  if (since === undefined) return "";
  const missed = messagesTo(run, agent, { kinds: ["heartbeat"], sender: peer }).findLast(
    (copies) => copies[0].round < since && isLost(run, copies),
  );
  return sentences(
    `${subject(run, agent)} has suspected since round ${formatNumber(since)} that ${who(run, peer)} failed.`,
    run.hasFailed(peer) ? condition(run, peer) : missed && fateOf(run, missed),
  );
}

/** Says that an agent is in an earlier epoch than its peer, and names what would have told it; nothing if it is not. */
export function lagging(run, agent, peer) {
  const { epoch, round } = run.lastStart(peer);
  if (run.hasFailed(agent) || run.lastStart(agent).epoch >= epoch) return "";
  const news = messagesTo(run, agent, { kinds: ["heartbeat"], sender: peer }).find(([first]) => first.epoch === epoch);
  return sentences(
    `${subject(run, agent)} has not joined the epoch that ${who(run, peer)} has been in since round ${formatNumber(round)}.`,
    news && fateOf(run, news),
  );
}

/** The last round in which an agent took discovery's messages in. With soft state it never stops. */
function deadlineOf(run, agent) {
  const ended = run.eventsOf(agent).findLast(({ change }) => change === "discovers");
  return !ended || run.isListening(agent) ? run.round : Math.max(ended.round, run.lastStart(agent).round);
}

/**
 * What an agent lacks of discovery: `{ sender, copies }` for each user of a station that has not been heard, or for
 * each such station of anyone else. `copies` is undefined where nothing was sent. Lost messages come first.
 */
export function unheardBy(run, agent) {
  const isStation = run.role(agent) === "station";
  const [{ epoch }, deadline] = [run.lastStart(agent), deadlineOf(run, agent)];
  const unheard = new Map((isStation ? run.linked[agent] : run.stations).map((sender) => [sender, undefined]));
  for (const copies of messagesTo(run, agent, { kinds: isStation ? ["report"] : ["advert", "summary"] })) {
    const [first] = copies;
    if (isReceived(run, copies, deadline)) unheard.delete(first.sender);
    else if (first.epoch >= epoch && unheard.has(first.sender)) {
      if (deadline < run.round && first.round >= deadline && unheard.get(first.sender)) continue; // that one was in time
      const polledFor = (run.softState && unheard.get(first.sender)) || []; // those all say the same
      unheard.set(first.sender, [...polledFor, ...copies]);
    }
  }
  const order = ({ copies }) => (copies ? Number(!isLost(run, copies)) : 0.5);
  return [...unheard].map(([sender, copies]) => ({ sender, copies })).sort((one, other) => order(one) - order(other));
}

/** Why an agent lacks one of those messages. */
export function whyUnheard(run, agent, { sender, copies }) {
  if (copies) return fateOf(run, copies, deadlineOf(run, agent));
  if (run.hasFailed(sender)) return condition(run, sender);
  return (
    suspicion(run, agent, sender) ||
    (run.down.has(sender) && condition(run, sender)) ||
    lagging(run, sender, agent) ||
    (run.isListening(sender) ? waiting(run, sender) : "")
  );
}

function shortfall(run, agent, unheard) {
  const all =
    run.role(agent) === "station"
      ? `its ${counted(run.linked[agent].length, "user")}`
      : `the ${counted(run.stations.length, "station")}`;
  return `${formatNumber(unheard.length)} of ${all}`;
}

/** Says for whom an agent in discovery is waiting, and why. It does not wait for those whom it suspects. */
export function waiting(run, agent) {
  const suspects = run.suspectsOf(agent);
  const unheard = unheardBy(run, agent).filter(({ sender }) => !suspects.has(sender));
  if (!unheard.length) return `${subject(run, agent)} is still in discovery.`;
  return sentences(
    `${subject(run, agent)} is still in discovery, and waits for ${shortfall(run, agent, unheard)}.`,
    whyUnheard(run, agent, unheard[0]),
  );
}

/** Says which messages of discovery an agent has gone on without, and why; nothing if it has had all that were sent. */
export function gaps(run, agent) {
  const unheard = run.isListening(agent) || run.hasFailed(agent) ? [] : unheardBy(run, agent);
  if (!unheard.some(({ copies }) => copies)) return "";
  return sentences(
    `${subject(run, agent)} goes without word from ${shortfall(run, agent, unheard)}.`,
    whyUnheard(
      run,
      agent,
      unheard.find(({ copies }) => copies),
    ),
  );
}

/** Says that an agent has gone on without a station's advert or summary, and why; nothing if it has had it. */
export function leftOut(run, agent, station) {
  const unheard = unheardBy(run, agent).find(({ sender }) => sender === station);
  const cause = unheard && whyUnheard(run, agent, unheard);
  return cause ? `${subject(run, agent)} went on without word from ${run.id(station)}. ${cause}` : "";
}

/** Names the summary that a station has sent since it last lost its state, if that is lost. */
export function lostSummary(run, station) {
  const summary = messagesTo(run, run.scheduler, { kinds: ["summary"], sender: station }).at(-1);
  return summary && senderRemembers(run, summary) && isLost(run, summary) ? fateOf(run, summary) : "";
}
