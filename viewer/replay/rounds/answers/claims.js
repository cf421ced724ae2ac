// Why a file that takes its turn with the token is not at a station.

import { sentences } from "../../text/formatting.js";
import {
  fateOf,
  hasArrived,
  inRound,
  isLost,
  isReceived,
  messagesTo,
  mostTelling,
  senderRemembers,
} from "./delivery.js";
import { condition, lagging, leftOut, lostSummary, suspicion, unheardBy, waiting } from "./discovery.js";

const byRound = ([one], [other]) => one.round - other.round;

export function whyNotChosen(run, station, file) {
  const choice = run.stations
    .flatMap((one) => messagesTo(run, one, { kinds: ["claim"], sender: file }))
    .filter((copies) => copies[0].content === "joins" && senderRemembers(run, copies))
    .sort(byRound)
    .at(-1);
  const chose = choice && `It chose ${run.id(choice[0].receiver)} ${inRound(choice[0].round)}`;
  if (choice?.[0].receiver === station) {
    return sentences(`${chose}.`, isReceived(run, choice) ? crowdedOut(run, station) : fateOf(run, choice));
  }
  if (run.hasFailed(file)) return "";
  const { scheduler } = run;
  const behind = lagging(run, file, scheduler);
  if (behind) return behind;
  const tokens = run.files
    .flatMap((one) => messagesTo(run, one, { kinds: ["token"] }))
    .filter(([first]) => first.epoch === run.lastStart(file).epoch)
    .sort(byRound);
  if (!tokens.length) return whyNoGame(run, station, file);
  // A scheduler that has restarted may lack a summary that it had when it began the game.
  const summary = unheardBy(run, scheduler).find(({ sender }) => sender === station)?.copies;
  const isSameStart = tokens[0][0].round >= run.lastStart(scheduler).round;
  const unseen = (isSameStart || (summary && !hasArrived(run, summary))) && leftOut(run, scheduler, station);
  if (unseen) return sentences(chose && `${chose}.`, unseen);
  const turn = tokens.findLast(([first]) => first.receiver === file);
  if (choice || tokens.some((copies) => copies[0].receiver === file && isReceived(run, copies))) {
    return sentences(
      choice
        ? `${chose}: of the stations with room, that one had the most bandwidth for its load.`
        : "At its turn, no station with a sub-carrier had room, so it stays on the server.",
      isLost(run, tokens.at(-1)) && fateOf(run, tokens.at(-1)),
    );
  }
  const last = turn ?? tokens.at(-1);
  return sentences(
    "It is waiting for the token.",
    !isReceived(run, last) && fateOf(run, last),
    last[0].receiver !== file && run.down.has(last[0].receiver) && condition(run, last[0].receiver),
  );
}

function whyNoGame(run, station, file) {
  const { scheduler } = run;
  if (run.hasFailed(scheduler)) return sentences("It is waiting for the token.", lostSummary(run, station));
  return sentences(
    "It is waiting for the token.",
    suspicion(run, scheduler, station) ||
      lagging(run, scheduler, file) ||
      (run.isListening(scheduler) ? waiting(run, scheduler) : leftOut(run, scheduler, station)),
  );
}

/** A station has had a file's claim, and has no room for it: it has not heard that another has left. */
function crowdedOut(run, station) {
  const latest = new Map(messagesTo(run, station, { kinds: ["claim"] }).map((copies) => [copies[0].sender, copies]));
  const unheard = [...latest.values()].filter((copies) => copies[0].content === "leaves" && !isReceived(run, copies));
  return sentences(
    `${run.id(station)} has more claims than fit.`,
    unheard.length && fateOf(run, mostTelling(run, unheard)),
  );
}
