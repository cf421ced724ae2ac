// Why the scheduler's command has not put a file at a station.

import { formatNumber, sentences } from "../../text/formatting.js";
import { fateOf, isReceived, messagesTo } from "./delivery.js";
import { gaps, lagging, leftOut, lostSummary, suspicion, waiting } from "./discovery.js";
import { localDemand } from "./wants.js";

export function whyNotCommanded(run, station, file) {
  const { scheduler } = run;
  const { epoch, how } = run.lastStart(station);
  const command = messagesTo(run, station, { kinds: ["command"] }).findLast(([first]) => first.epoch >= epoch);
  if (!command) {
    const none = `The scheduler has sent it no command${how && epoch ? " in this epoch" : ""}.`;
    if (run.hasFailed(scheduler)) return sentences(none, lostSummary(run, station));
    const unheard = () => (run.isListening(scheduler) ? waiting(run, scheduler) : leftOut(run, scheduler, station));
    const apart = suspicion(run, scheduler, station) || lagging(run, scheduler, station);
    return apart ? sentences(none, apart, lostSummary(run, station)) : sentences(none, unheard());
  }
  const { round } = command[0];
  const isNamed = run.beliefsOf(scheduler, round).some((pair) => pair[0] === station && pair[1] === file);
  return sentences(
    `The scheduler's command of round ${formatNumber(round)} ${isNamed ? "names it" : "leaves it out"}.`,
    !isReceived(run, command) && fateOf(run, command),
    !isNamed && localDemand(run, station, file),
    !isNamed && round >= run.lastStart(scheduler).round && gaps(run, scheduler),
  );
}
