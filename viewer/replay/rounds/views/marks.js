// What the views of a negotiation share: messages, the marks of faults, and their legends and captions.

import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { counted, formatNumber, sentences } from "../../text/formatting.js";
import { partitionOf } from "../faults.js";
import { ROUTINE } from "../run.js";
import { activeCuts } from "../status.js";

const LOST_AT = 0.45; // of its way
const PAUSED_AT = 0.5; // of a round

export const holdingsTitle = (run) => (run.proposers ? "Market" : "Caches");
export const beliefGlyph = (run) => (run.errorsAreFinal ? "mistaken" : "unconfirmed");

const IDS = new WeakMap();

/** The ids of a list of agents, such as `run.stations`. It is the same array every time, as the painter needs. */
export function idsOf(run, agents) {
  if (!IDS.has(agents))
    IDS.set(
      agents,
      agents.map((agent) => run.id(agent)),
    );
  return IDS.get(agents);
}

/** The messages under way that concern one file at one station. */
export function pairMessages(run, routine = false) {
  return run.inFlight.filter(
    ({ kind, file, station }) => file >= 0 && station !== undefined && (routine || !ROUTINE.has(kind)),
  );
}

export function glyphOf({ kind, lost }) {
  if (lost) return "lost";
  if (ROUTINE.has(kind)) return "routine";
  return kind === "propose" || kind === "reject" ? kind : "message";
}

/** Draws a message on its way between two positions. A lost one gets part of the way, and is crossed out there. */
export function drawMessage(painter, run, message, [from, to], phase, size) {
  const way = (run.round + (phase ?? PAUSED_AT) - message.round) / (message.arrival - message.round);
  const along = message.lost ? Math.min(way, LOST_AT) : way;
  const pointAt = (share) => from.map((start, axis) => start + (to[axis] - start) * share);
  const tail = (5 * size) / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1);
  painter.line([pointAt(Math.max(along - tail, 0)), pointAt(along)], { stroke: `${COLOUR.muted}88` });
  GLYPHS[glyphOf({ ...message, lost: message.lost && way >= LOST_AT })](painter, ...pointAt(along), size);
}

/** Marks the agents that are down or cut off, if they have a position. */
export function drawFaults(painter, run, positions, size) {
  const mark = (glyph, agent, scale = 1) =>
    positions.has(agent) && GLYPHS[glyph](painter, ...positions.get(agent), scale * size);
  for (const cut of activeCuts(run)) for (const name of cut.agents) mark("cut", run.byName.get(name), 1.3);
  for (const [agent, { state }] of run.down) mark(state === "paused" ? "paused" : "crashed", agent);
}

/** The legend's entries for faults. Here and below, a legend has only the glyphs that the run shows at some time. */
export function faultLegend(run) {
  const { words, partitions } = run;
  return [
    words.fate.some((fate) => fate === "lost" || fate === "unheard") && ["lost", "lost message"],
    words.change.some((change) => change === "crashes" || change === "restarts") && ["crashed", "crashed"],
    run.downThroughout.length && ["crashed", "down"],
    words.change.includes("pauses") && ["paused", "paused"],
    partitions.some((cut) => partitionOf(run, cut)) && ["cut", "cut off"],
  ].filter(Boolean);
}

export function offerLegend({ words, messages }) {
  const isOther = words.kind.map((kind) => glyphOf({ kind }) === "message");
  return [
    words.kind.includes("propose") && ["propose", "proposal"],
    words.kind.includes("reject") && ["reject", "rejection"],
    messages.file?.some((file, i) => file >= 0 && isOther[messages.kind[i]]) && ["message", "message"],
  ].filter(Boolean);
}

export function beliefLegend({ words, faults, result, softState }) {
  return [
    words.change.includes("believes") && ["unconfirmed", "awaiting news"],
    faults.length &&
      !softState &&
      result.converged &&
      result.wrong_beliefs && ["mistaken", "believed held, but is not"],
  ].filter(Boolean);
}

export function messagesCaption(run, inFlight, drawn = inFlight) {
  const some = drawn.length < inFlight.length ? `; a sample of ${formatNumber(drawn.length)} is drawn` : "";
  return sentences(
    inFlight.length && `${counted(inFlight.length, "message")} under way${some}.`,
    run.omitted && `To keep the page small, ${run.omitted} are counted but not drawn.`,
  );
}

export function blockingCaption({ blocking }, shown) {
  return shown && blocking?.share < 1
    ? `A sample of the blocking pairs is drawn: about 1 in ${(1 / blocking.share).toFixed(1)}.`
    : "";
}
