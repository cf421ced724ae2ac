// A small market: proposers on the left and receivers on the right, each with its list, and lines between them.

import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { nearest } from "../../drawing/painter.js";
import { counted, sentences } from "../../text/formatting.js";
import { trouble } from "../status.js";
import {
  aboutPairs,
  beliefGlyph,
  beliefLegend,
  drawFaults,
  drawMessage,
  faultLegend,
  messagesCaption,
  offerLegend,
} from "./marks.js";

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

  draw(pen, { phase, choice, blocking, routine }) {
    const { run } = this;
    const wide = pen.width > WIDE * pen.em;
    this.layOut(pen, wide);
    const ends = (pair) => pair.map((agent) => this.places.get(agent));
    const flying = aboutPairs(run, routine);
    const busy = new Set(flying.map(({ station, file }) => run.pair(station, file)));
    const unconfirmed = run.unconfirmed().map(ends);
    if (blocking) pen.segments(run.blockingPairs().map(ends), { stroke: COLOUR.amber, width: 2.5, dashes: [8, 5] });
    pen.segments(unconfirmed, { stroke: run.pastMending ? COLOUR.failure : COLOUR.grey, dashes: [2, 4] });
    pen.segments(run.heldPairs().map(ends), { stroke: COLOUR.ink, width: 4 });
    for (const pair of run.unconfirmed().filter((pair) => !busy.has(run.pair(...pair)))) {
      const [from, to] = ends(pair);
      GLYPHS[beliefGlyph(run)](pen, (from[0] + to[0]) / 2, (from[1] + to[1]) / 2, 0.5 * pen.em);
    }

    const { agent: chosen } = run.resolve(choice);
    this.sides.forEach((agents, side) => {
      this.drawHeading(pen, agents, side);
      for (const agent of agents) this.drawName(pen, agent, side, agent === chosen);
      if (wide) for (const agent of agents) this.drawList(pen, agent, side);
    });
    for (const message of flying) {
      const way =
        message.sender === message.station ? [message.station, message.file] : [message.file, message.station];
      drawMessage(pen, run, message, ends(way), phase, 0.55 * pen.em);
    }
    drawFaults(pen, run, this.places, 0.45 * pen.em);
    const lists =
      wide && "Beside each name is its list, best first: bold if they are together, struck out after a rejection.";
    return sentences(trouble(run), lists, "Click a name to ask why.", messagesCaption(run, flying));
  }

  /** An agent's place is where its lines end. */
  layOut(pen, wide) {
    const [top, inset] = [2 * pen.em, (wide ? 0.37 : 0.27) * pen.width];
    this.middle = pen.width / 2;
    this.nameWidth = (wide ? 0.12 : 0.26) * pen.width;
    this.places = new Map(
      this.sides.flatMap((agents, side) =>
        agents.map((agent, at) => [
          agent,
          [side ? pen.width - inset : inset, top + ((pen.height - top) * (at + 0.5)) / agents.length],
        ]),
      ),
    );
  }

  drawHeading(pen, agents, side) {
    const who = counted(agents.length, this.run.noun(agents[0]));
    const text = this.run.market ? who : `${who} ${side ? "answer" : "propose"}${agents.length === 1 ? "s" : ""}`;
    pen.text(text, side ? pen.width : 0, 0.9 * pen.em, {
      align: side ? "right" : "left",
      size: 1,
      colour: COLOUR.muted,
    });
  }

  drawName(pen, agent, side, chosen) {
    const [[x, y], width] = [this.places.get(agent), this.nameWidth];
    const height = Math.min(2.1 * pen.em, (0.8 * pen.height) / this.sides[side].length);
    const box = { x: side ? x : x - width, y: y - height / 2, width, height };
    const taken = this.run.held[agent].size > 0;
    pen.box(
      box,
      { fill: taken ? COLOUR.ink : COLOUR.white, stroke: chosen ? COLOUR.sky : COLOUR.ink, width: chosen ? 5 : 2 },
      6,
    );
    const font = { size: 1.05, bold: true, colour: taken ? COLOUR.white : COLOUR.ink };
    pen.text(this.run.id(agent), box.x + width / 2, y, { ...font, align: "center", room: width - 6 });
  }

  /** On up to two lines, and as much of it as fits. */
  drawList(pen, agent, side) {
    const { run, nameWidth } = this;
    const [x, y] = this.places.get(agent);
    const gap = 0.55 * pen.em;
    const [left, right] = side ? [x + nameWidth + gap, pen.width] : [0, x - nameWidth - gap];
    const mostLines = pen.height / this.sides[side].length > 3 * pen.em ? 2 : 1;
    const words = [];
    let [at, line] = [left, 0];
    for (const choice of run.preferencesOf(agent) ?? []) {
      const width = Math.min(pen.measure(run.id(choice), { size: 0.9, bold: true }), right - left - pen.em);
      if (at + width > right - pen.em) {
        if (line + 1 === mostLines) {
          words.push({ at, line });
          break;
        }
        [at, line] = [left, line + 1];
      }
      words.push({ choice, at, line, room: width });
      at += width + gap;
    }
    for (const word of words) this.drawChoice(pen, agent, word, y + (word.line - line / 2) * 1.2 * pen.em);
  }

  drawChoice(pen, agent, { choice, at, room }, y) {
    if (choice === undefined) return pen.text("…", at, y, { colour: COLOUR.muted });
    const bold = this.run.held[agent].has(choice);
    const width = pen.text(this.run.id(choice), at, y, {
      size: 0.9,
      bold,
      room,
      colour: bold ? COLOUR.ink : COLOUR.muted,
    });
    if (!bold && this.rejected(agent, choice))
      pen.line(
        [
          [at - 1, y],
          [at + width + 1, y],
        ],
        { stroke: COLOUR.purple, width: 2 },
      );
  }

  rejected(one, other) {
    const { run } = this;
    if (this.rejections?.round !== run.round) {
      const sent = run
        .messagesWhere((all, at) => run.words.kind[all.kind[at]] === "reject")
        .map((at) => run.message(at));
      this.rejections = { round: run.round, pairs: new Set(sent.map(({ station, file }) => run.pair(station, file))) };
    }
    return this.rejections.pairs.has(run.pair(one, other)) || this.rejections.pairs.has(run.pair(other, one));
  }

  pick(x, y) {
    const places = this.sides[Number(x > this.middle)].map((agent) => [agent, this.places.get(agent)]);
    return { subject: this.run.member(nearest(places, x, y).thing) };
  }
}
