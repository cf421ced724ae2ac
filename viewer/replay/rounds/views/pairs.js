// The view of a small market: proposers on the left and receivers on the right, each with its preference list, and
// lines between them.

import { clamp } from "../../arithmetic.js";
import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { nearest } from "../../drawing/painter.js";
import { counted, sentences } from "../../text/formatting.js";
import { faultCaption } from "../status.js";
import {
  beliefGlyph,
  beliefLegend,
  drawFaults,
  drawMessage,
  faultLegend,
  idsOf,
  messagesCaption,
  offerLegend,
  pairMessages,
} from "./marks.js";

const NAME = { size: 1.05, bold: true };
const WIDE = 36; // ems; a narrower view has no room for the lists

export class PairsView {
  title = "Market";

  constructor(run) {
    this.run = run;
    this.sides = run.proposers === "station" ? [run.stations, run.files] : [run.files, run.stations];
    this.options = run.blocking ? ["blocking", "routine"] : ["routine"];
    this.legend = [
      ["matched", run.market ? "matched" : "cached"],
      ...(run.blocking ? [["blockingLine", "blocking pair: both would rather be together"]] : []),
      ...offerLegend(run),
      ...beliefLegend(run),
      ...faultLegend(run),
    ];
  }

  draw(painter, { phase, selection, blocking, routine }) {
    const { run } = this;
    const wide = painter.width > WIDE * painter.em;
    this.layOut(painter, wide);
    const ends = (pair) => pair.map((agent) => this.positions.get(agent));
    const inFlight = pairMessages(run, routine);
    const busy = new Set(inFlight.map(({ station, file }) => run.pairKey(station, file)));
    const unconfirmed = run.unconfirmed().map(ends);
    if (blocking) painter.segments(run.blockingPairs().map(ends), { stroke: COLOUR.amber, width: 2.5, dashes: [8, 5] });
    painter.segments(unconfirmed, { stroke: run.errorsAreFinal ? COLOUR.failure : COLOUR.grey, dashes: [2, 4] });
    painter.segments(run.heldPairs().map(ends), { stroke: COLOUR.ink, width: 4 });
    for (const pair of run.unconfirmed().filter((pair) => !busy.has(run.pairKey(...pair)))) {
      const [from, to] = ends(pair);
      GLYPHS[beliefGlyph(run)](painter, (from[0] + to[0]) / 2, (from[1] + to[1]) / 2, 0.5 * painter.em);
    }

    const { agent: selected } = run.resolve(selection);
    this.sides.forEach((agents, side) => {
      this.drawHeading(painter, agents, side);
      for (const agent of agents) this.drawName(painter, agent, side, agent === selected);
      if (wide) for (const agent of agents) this.drawList(painter, agent, side);
    });
    for (const message of inFlight) {
      const way =
        message.sender === message.station ? [message.station, message.file] : [message.file, message.station];
      drawMessage(painter, run, message, ends(way), phase, 0.55 * painter.em);
    }
    drawFaults(painter, run, this.positions, 0.45 * painter.em);
    const lists =
      wide && "Beside each name is its list, best first: bold if they are together, struck out after a rejection.";
    return sentences(faultCaption(run), lists, "Click a name to ask why.", messagesCaption(run, inFlight));
  }

  /** Gives each agent a position, which is where its lines end. */
  layOut(painter, wide) {
    const [least, most, beside] = (wide ? [0.12, 0.26, 0.25] : [0.26, 0.38, 0.01]).map(
      (share) => share * painter.width,
    );
    this.nameWidths = this.sides.map((agents) =>
      clamp(painter.widest(idsOf(this.run, agents), NAME) + painter.em, least, most),
    );
    const [left, right] = this.nameWidths.map((width) => Math.min(width + beside, 0.42 * painter.width));
    const top = 2 * painter.em;
    this.middle = painter.width / 2;
    this.positions = new Map(
      this.sides.flatMap((agents, side) =>
        agents.map((agent, i) => [
          agent,
          [side ? painter.width - right : left, top + ((painter.height - top) * (i + 0.5)) / agents.length],
        ]),
      ),
    );
  }

  drawHeading(painter, agents, side) {
    const who = counted(agents.length, this.run.noun(agents[0]));
    const text = this.run.market ? who : `${who} ${side ? "answer" : "propose"}${agents.length === 1 ? "s" : ""}`;
    painter.text(text, side ? painter.width : 0, 0.9 * painter.em, {
      align: side ? "right" : "left",
      size: 1,
      colour: COLOUR.muted,
    });
  }

  drawName(painter, agent, side, selected) {
    const [[x, y], width] = [this.positions.get(agent), this.nameWidths[side]];
    const height = Math.min(2.1 * painter.em, (0.8 * painter.height) / this.sides[side].length);
    const box = { x: side ? x : x - width, y: y - height / 2, width, height };
    const taken = this.run.held[agent].size > 0;
    painter.box(
      box,
      { fill: taken ? COLOUR.ink : COLOUR.white, stroke: selected ? COLOUR.sky : COLOUR.ink, width: selected ? 5 : 2 },
      6,
    );
    const font = { ...NAME, colour: taken ? COLOUR.white : COLOUR.ink, among: idsOf(this.run, this.sides[side]) };
    painter.text(this.run.id(agent), box.x + width / 2, y, { ...font, align: "center", maxWidth: width - 6 });
  }

  /** Writes an agent's preference list on up to two lines, and as much of it as fits. */
  drawList(painter, agent, side) {
    const [{ run }, nameWidth] = [this, this.nameWidths[side]];
    const [x, y] = this.positions.get(agent);
    const gap = 0.55 * painter.em;
    const [left, right] = side ? [x + nameWidth + gap, painter.width] : [0, x - nameWidth - gap];
    const mostLines = painter.height / this.sides[side].length > 3 * painter.em ? 2 : 1;
    const words = [];
    let [start, line] = [left, 0];
    for (const partner of run.preferencesOf(agent) ?? []) {
      const width = Math.min(painter.measure(run.id(partner), { size: 0.9, bold: true }), right - left - painter.em);
      if (start + width > right - painter.em) {
        if (line + 1 === mostLines) {
          words.push({ start, line });
          break;
        }
        [start, line] = [left, line + 1];
      }
      words.push({ partner, start, line, maxWidth: width });
      start += width + gap;
    }
    for (const word of words) this.drawListEntry(painter, agent, word, y + (word.line - line / 2) * 1.2 * painter.em);
  }

  drawListEntry(painter, agent, { partner, start, maxWidth }, y) {
    if (partner === undefined) return painter.text("…", start, y, { colour: COLOUR.muted });
    const bold = this.run.held[agent].has(partner);
    const width = painter.text(this.run.id(partner), start, y, {
      size: 0.9,
      bold,
      maxWidth,
      among: idsOf(
        this.run,
        this.sides.find((agents) => agents.includes(partner)),
      ),
      colour: bold ? COLOUR.ink : COLOUR.muted,
    });
    if (!bold && this.rejected(agent, partner))
      painter.line(
        [
          [start - 1, y],
          [start + width + 1, y],
        ],
        { stroke: COLOUR.purple, width: 2 },
      );
  }

  rejected(one, other) {
    const { run } = this;
    if (this.rejections?.round !== run.round) {
      const sent = run.messagesWhere((all, i) => run.words.kind[all.kind[i]] === "reject").map((i) => run.message(i));
      this.rejections = {
        round: run.round,
        pairs: new Set(sent.map(({ station, file }) => run.pairKey(station, file))),
      };
    }
    return this.rejections.pairs.has(run.pairKey(one, other)) || this.rejections.pairs.has(run.pairKey(other, one));
  }

  pick(x, y) {
    const positions = this.sides[Number(x > this.middle)].map((agent) => [agent, this.positions.get(agent)]);
    return { subject: this.run.entity(nearest(positions, x, y).item) };
  }
}
