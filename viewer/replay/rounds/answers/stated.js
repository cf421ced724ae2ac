// Why a file is not held where the protocol has no reading of its own: the agents' reasons, and what they have missed.

import { capitalised, formatNumber, sentences } from "../../text/formatting.js";
import { ROUTINE } from "../run.js";
import { fateOf, hasArrived, isLost, isReceived, messagesTo } from "./delivery.js";

/** What the agents say of this pair. Of each agent's reasons, the one that names most of the pair counts. */
export function statedReasons(run, station, file) {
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

/** Names the last message about the file that the station sent or was sent. */
export function lastMessage(run, station, file) {
  const shown = run.words.kind.map((kind) => !ROUTINE.has(kind));
  const isAbout = (all, i) => all.file[i] === file && (all.sender[i] === station || all.receiver[i] === station);
  const last = run.messagesWhere((all, i) => isAbout(all, i) && shown[all.kind[i]] && !all.retransmission[i]).at(-1);
  if (last === undefined) return "";
  const { receiver, sender, kind } = run.message(last);
  return fateOf(run, messagesTo(run, receiver, { kinds: [kind], sender, file }).at(-1));
}

/**
 * Names a message that a station lacks, and that is its sender's last of that kind. Where nothing is sent again, such a
 * loss also stops those who wait for its receiver, so the search goes on through those who write to the station.
 */
export function missedMessage(run, station) {
  const kinds = run.words.kind.filter((kind) => !ROUTINE.has(kind) && kind !== "report");
  const reached = new Set([station]);
  for (const agent of reached) {
    const latest = new Map(
      messagesTo(run, agent, { kinds })
        .filter(([first]) => first.epoch >= run.lastStart(agent).epoch)
        .map((copies) => [`${copies[0].sender} ${copies[0].kind}`, copies]),
    );
    const lacking = [...latest.values()].filter((copies) => !isReceived(run, copies));
    const missed = lacking.find((copies) => isLost(run, copies)) ?? lacking.find((copies) => hasArrived(run, copies));
    if (missed) {
      const who = agent === station ? run.id(agent) : `Its messages depend on ${run.id(agent)}, which`;
      return `${who} lacks the latest from ${run.id(missed[0].sender)}. ${fateOf(run, missed)}`;
    }
    if (run.transport === "plain" && !run.softState) for (const [first] of latest.values()) reached.add(first.sender);
  }
  return "";
}
