// Why deferred acceptance has not matched a station and a file. Either can be the proposer.

import { counted, formatNumber, ordinal, sentences } from "../../text/formatting.js";
import { fateOf, inRound, isLost, isReceived, messagesTo, mostTelling, senderRemembers } from "./delivery.js";
import { lagging, leftOut, suspicion, waiting } from "./discovery.js";

export function whyUnmatched(run, station, file) {
  const offer = new Offer(run, station, file);
  const { proposer, receiver, asking, asked, proposal, rejection } = offer;
  if (rejection && senderRemembers(run, rejection) && !run.hasFailed(asked)) {
    return sentences(whyRejected(run, offer), !isReceived(run, rejection) && fateOf(run, rejection), lottery(run));
  }
  if (run.hasFailed(asking)) return proposal && !isReceived(run, proposal) ? fateOf(run, proposal) : "";
  const apart = suspicion(run, asking, asked) || lagging(run, asking, asked);
  if (apart) return apart;
  if (rejection && isReceived(run, rejection)) {
    const rejected = `${run.id(receiver)} rejected ${run.id(proposer)} ${inRound(rejection[0].round)}`;
    return `${rejected}, before it lost its state, and a rejection is final.`;
  }
  if (proposal) return fateOf(run, proposal);
  const earlier = messagesTo(run, asked, { kinds: ["propose"], sender: asking, file }).at(-1);
  return sentences(
    earlier?.[0].epoch === run.lastStart(asking).epoch && isLost(run, earlier) && fateOf(run, earlier), // before a restart
    run.isListening(asking) ? waiting(run, asking) : whyNotProposed(run, offer),
  );
}

/** A station and a file as `proposer` and `receiver`, their agents, and the last messages between them that count. */
class Offer {
  constructor(run, station, file) {
    const agent = run.agentFor(file);
    [this.station, this.file] = [station, file];
    [this.proposer, this.receiver, this.asking, this.asked] =
      run.proposers === "station" ? [station, file, station, agent] : [file, station, agent, station];
    this.proposal = messagesTo(run, this.asked, { kinds: ["propose"], sender: this.asking, file }).findLast((copies) =>
      senderRemembers(run, copies),
    );
    const rejections = messagesTo(run, this.asking, { kinds: ["reject"], sender: this.asked, file });
    // A station that proposes holds a file until it hears of a rejection, so no other rejection explains anything.
    this.rejection = rejections.findLast((copies) => this.proposer === file || isReceived(run, copies));
  }

  /** The offer between this one's proposer or receiver, and another party in place of the other. */
  static between(run, one, other) {
    return run.role(one) === "station" ? new Offer(run, one, other) : new Offer(run, other, one);
  }
}

function lottery(run) {
  return run.ties ? "Where a list has a tie, a lottery gave its order." : "";
}

/** Those with whom a party has an offer open, or whose offer it holds. A file has them as its agent's beliefs. */
function partnersOf(run, party) {
  if (run.role(party) === "station") return [...run.held[party]];
  return run.beliefsOf(run.agentFor(party)).flatMap(([station, file]) => (file === party ? [station] : []));
}

/** Whether a party's quota allows all of these partners. */
function fits(run, party, partners) {
  if (run.role(party) === "station") return run.footprintOf(partners) <= run.agents.capacity[party];
  return partners.length <= (run.market ? run.agents.capacity[party] : (run.copies ?? Infinity));
}

/** A party's list. Null if that is not known: one that was drawn up after a restart may not be recorded. */
function listOf(run, party, agent) {
  const { how, epoch } = run.lastStart(agent);
  return run.preferencesOf(party) ?? (how === "restarted" && !epoch ? null : []);
}

function whyRejected(run, { station, file, proposer, receiver, asked, rejection }) {
  const rejected = `${run.id(receiver)} rejected ${run.id(proposer)} ${inRound(rejection[0].round)}`;
  const list = listOf(run, receiver, asked);
  const rank = list?.indexOf(proposer) ?? -1;
  if (rank < 0) {
    const unranked = receiver === file ? leftOut(run, asked, station) : suspicion(run, asked, run.agentFor(file));
    return sentences(list ? `${rejected}: it is not on its list.` : `${rejected}.`, unranked);
  }
  const ranks = `${rejected}: it ranks ${run.id(proposer)} ${ordinal(rank + 1)} of ${formatNumber(list.length)}`;
  const above = list.slice(0, rank);
  const better = partnersOf(run, receiver).filter((one) => above.includes(one));
  const beside = `beside the ${formatNumber(better.length)} that it holds and likes better`;
  if (!fits(run, receiver, [...better, proposer])) return `${ranks}, and has no room ${beside}.`;
  const cutoff = above.find((one) => {
    const { rejection: other } = Offer.between(run, receiver, one);
    return other && senderRemembers(run, other);
  });
  if (cutoff === undefined) return `${ranks}.`;
  return sentences(
    `${ranks}, below its cutoff.`,
    `It would fit ${beside}, but ${run.id(cutoff)}, its ${ordinal(list.indexOf(cutoff) + 1)}, did not.`,
    "Nothing is accepted below a rank that was rejected.",
  );
}

function whyNotProposed(run, { station, file, proposer, receiver, asking }) {
  const [list, one, other] = [listOf(run, proposer, asking), run.id(proposer), run.id(receiver)];
  if (!list?.includes(receiver)) {
    if (run.market) return `${other} is not on the list of ${one}.`;
    const unheard = proposer === file && leftOut(run, asking, station);
    const unlisted = list ? ", which is not on its list" : " since the restart";
    return sentences(`${one} has not proposed to ${other}${unlisted}.`, unheard);
  }
  const [rank, open] = [list.indexOf(receiver), partnersOf(run, proposer)];
  const unasked = `${one} has not proposed to ${other}, its ${ordinal(rank + 1)} choice`;
  const offers = `${counted(open.length, "open offer")} to better ones`;
  let cause = `: its quota has no room beside ${offers}`;
  if (fits(run, proposer, [...open, receiver])) {
    const next = list.slice(0, rank).find((choice) => !Offer.between(run, proposer, choice).proposal);
    const isStuck = next !== undefined && !fits(run, proposer, [...open, next]);
    cause = isStuck ? `: it proposes in order, and ${run.id(next)} comes first and does not fit beside ${offers}` : "";
  }
  return sentences(`${unasked}${cause}.`, idleOffers(run, proposer, open), lottery(run));
}

/** Says how many of a proposer's open offers their receivers do not hold, and names a message that is to blame. */
function idleOffers(run, proposer, open) {
  const idle = open.filter((receiver) => !partnersOf(run, receiver).includes(proposer));
  if (!idle.length) return "";
  const missing = idle.flatMap((receiver) => {
    const { asking, asked, file, proposal } = Offer.between(run, proposer, receiver);
    const last = messagesTo(run, asking, { kinds: ["reject"], sender: asked, file }).at(-1);
    const copies = last && proposal && last[0].round > proposal[0].round ? last : proposal;
    return copies && !isReceived(run, copies) ? [copies] : [];
  });
  return sentences(
    `${formatNumber(idle.length)} of its open offers ${idle.length === 1 ? "is" : "are"} not in fact held.`,
    missing.length && fateOf(run, mostTelling(run, missing)),
  );
}
