// Acts and progress in words. viewer/lab/acts.py defines the acts.

import { counted, duration, formatNumber, listed } from "../text/formatting.js";
import { shortName } from "./agents.js";

const DAY = 86400;

export function describeAct(act) {
  const who = act.agents && listed(act.agents.map(shortName), 3);
  const what = {
    loss: () => `${formatNumber(100 * act.loss)}% loss`,
    crash: () => `crash ${who}`,
    restart: () => `restart ${who}, down for ${counted(act.rounds, "round")}`,
    return: () => `bring ${who} back`,
    partition: () => `cut off ${who} for ${counted(act.rounds, "round")}`,
    drop: () => `drop ${describeMessage(act)}`,
    outage: () => `${timeOf(act.start_s)}: ${who} down for ${duration(act.end_s - act.start_s)}`,
    transport: () => `Transport: ${act.value}`,
    seed: () => `World seed: ${act.value}`,
    "faults.seed": () => `Loss seed: ${act.value}`,
  }[act.act]();
  return act.round ? `Round ${formatNumber(act.round)}: ${what}` : what;
}

function timeOf(seconds) {
  const clock = new Date(1000 * Math.round(seconds)).toISOString().slice(11, 19);
  return seconds < DAY ? `At ${clock}` : `Day ${formatNumber(Math.floor(seconds / DAY))}, ${clock.slice(0, 5)}`;
}

export function describeMessage({ kind, file, sender, receiver, nth }) {
  const ends = [sender, receiver].map(shortName);
  const about = file !== undefined && !ends.includes(file) ? ` ${file}` : "";
  return `${kind}${about}, ${ends.join(" → ")}${nth ? ` (no. ${nth})` : ""}`;
}

export function describeProgress(progress) {
  if (!progress) return "Running…";
  const { label, period, round } = progress;
  const parts = [label, period && `period ${formatNumber(period)}`, round && `round ${formatNumber(round)}`];
  return `Running ${parts.filter(Boolean).join(", ")}…`;
}

export function describeWarnings(warnings) {
  return warnings.length > 1 ? `${counted(warnings.length, "warning")}: ${warnings.join(" · ")}` : (warnings[0] ?? "");
}
