// What has become of a message by the current round, and a sentence that says so.
//
// A message is a list of its copies, oldest first: the first sending and the retransmissions.

import { counted, formatNumber, sentences } from "../../text/formatting.js";
import { ROUTINE } from "../run.js";

const NOUNS = { propose: "proposal", reject: "rejection" };
const NOUNS_ALREADY = new Set(["report", "advert", "summary", "token", "claim", "command", "heartbeat"]);

/** An agent's id in a sentence. The scheduler's takes an article. */
export const who = (run, agent) => (agent === run.scheduler ? run.name(agent) : run.id(agent));
export const inRound = (round) => `in round ${formatNumber(round)}`;

/** The messages of some kinds from one agent, or from any, to another, in the order of their first sending. */
export function messagesTo(run, receiver, { kinds, sender, file }) {
  const all = run.messages;
  const wanted = run.words.kind.map((kind) => (kinds ? kinds.includes(kind) : !ROUTINE.has(kind)));
  const [messages, latest] = [[], new Map()];
  for (const i of run.sentTo(receiver)) {
    if (!wanted[all.kind[i]] || (sender ?? all.sender[i]) !== all.sender[i]) continue;
    if ((file ?? all.file[i]) !== all.file[i]) continue;
    const key = [all.sender[i], all.kind[i], all.file[i], all.content[i], all.epoch[i]].join();
    if (!all.retransmission[i] || !latest.has(key)) messages.push(latest.set(key, []).get(key));
    latest.get(key).push(run.message(i));
  }
  return messages;
}

/** Whether the sender has kept its state since it sent the message. */
export function senderRemembers(run, [{ sender, round }]) {
  return round >= run.lastStart(sender).round;
}

/** The rounds so far in which a copy reached its receiver while that was up. */
function heardRounds(run, { receiver, lost, arrival, secondArrival }) {
  const wasUp = (round) =>
    (run.outages.findLast((one) => one.agent === receiver && one.round <= round)?.change ?? "returns") === "returns";
  return lost ? [] : [arrival, secondArrival].filter((round) => round && round <= run.round && wasUp(round));
}

/** Whether the receiver has had the message since it last lost its state, in its own epoch and by `lastRound`. */
export function isReceived(run, copies, lastRound = run.round) {
  const start = run.lastStart(copies[0].receiver);
  const inTime = (round) => start.round <= round && round <= lastRound;
  return copies[0].epoch === start.epoch && copies.some((copy) => heardRounds(run, copy).some(inTime));
}

/** Whether any copy has reached the receiver, whatever that made of it. */
export function hasArrived(run, copies) {
  return copies.some((copy) => heardRounds(run, copy).length);
}

/** Whether no copy has arrived, and at least one never will. */
export function isLost(run, copies) {
  return !hasArrived(run, copies) && copies.some((copy) => !isUnderWay(run, copy));
}

function isUnderWay(run, { fate, arrival, secondArrival }) {
  return fate !== "lost" && Math.max(arrival, secondArrival) > run.round;
}

/** Of some messages, the one to name: the first that is lost, or else the first. */
export function mostTelling(run, messages) {
  return messages.find((copies) => isLost(run, copies)) ?? messages[0];
}

/** Names a message, and says what has become of it. */
export function fateOf(run, copies, lastRound = run.round) {
  const failed = copies.filter((copy) => !isUnderWay(run, copy));
  const heard = copies.findLast((copy) => heardRounds(run, copy).length);
  if (isReceived(run, copies, lastRound)) return `${named(run, copies[0])} has arrived.`;
  if (heard) return `${named(run, heard)} ${whyInVain(run, heard)}.`;
  if (!failed.length) return `${named(run, copies[0])} is still under way.`;
  const final = run.transport === "plain" && !run.softState ? ", and the plain transport never sends again" : "";
  return sentences(
    `${named(run, failed[0])} ${howLost(run, failed[0])}${final}.`,
    failed.length > 1 && `${counted(failed.length - 1, "more copy", "more copies")} did not get through either.`,
    failed.length < copies.length && "Another copy is under way.",
  );
}

function named(run, { kind, file, sender, receiver, round }) {
  const noun = NOUNS[kind] ?? (NOUNS_ALREADY.has(kind) ? kind : `“${kind}” message`);
  const about = file >= 0 && file !== sender && file !== receiver ? ` about ${run.id(file)}` : "";
  return `The ${noun}${about} from ${who(run, sender)} to ${who(run, receiver)} ${inRound(round)}`;
}

function howLost(run, { fate, cutOff, receiver }) {
  if (fate === "unheard") return `went unheard, as ${who(run, receiver)} was down`;
  return cutOff ? "was cut off by a partition" : "was lost";
}

/** Why a copy that has arrived is of no use to its receiver. */
function whyInVain(run, copy) {
  const [start, receiver] = [run.lastStart(copy.receiver), who(run, copy.receiver)];
  const arrival = heardRounds(run, copy).at(-1);
  const arrived = `arrived ${inRound(arrival)}`;
  if (arrival < start.round) return `${arrived}, before ${receiver} ${start.how} ${inRound(start.round)}`;
  if (copy.epoch < start.epoch) return `${arrived}, when ${receiver} was in a later epoch`;
  return `${arrived}, after ${receiver} had stopped waiting`;
}
