// Few stations and many files: each station is a shelf of named files, and beside it are those at its door.

import { largest } from "../../arithmetic.js";
import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { sentences, whole } from "../../text/formatting.js";
import { trouble } from "../status.js";
import {
  aboutPairs,
  beliefGlyph,
  beliefLegend,
  blockingCaption,
  drawFaults,
  faultLegend,
  glyphOf,
  holdingsTitle,
  messagesCaption,
  offerLegend,
} from "./marks.js";

const GAP = 0.16; // of a station's row
const TILE = { width: 3.4, height: 1.1 }; // in ems, at the door

export class ShelvesView {
  constructor(run) {
    this.run = run;
    this.title = holdingsTitle(run);
    this.slots = mostHeld(run);
    this.options = run.blocking ? ["blocking"] : [];
    this.legend = [
      ...(run.market
        ? [["held", "matched"]]
        : [
            ["held", "cached, and among its users' favourites"],
            ["lesser", "cached, less wanted"],
          ]),
      ["fresh", "just taken"],
      ...(run.blocking ? [["blocking", "blocking pair"]] : []),
      ...(run.proposers ? [...offerLegend(run), ...beliefLegend(run)] : []),
      ...faultLegend(run).filter(([glyph]) => run.proposers || glyph !== "lost"),
    ];
  }

  draw(pen, { choice, blocking }) {
    const { run } = this;
    const { em } = pen;
    const [top, left] = [1.6 * em, Math.min(5 * em, 0.17 * pen.width)];
    const door = run.proposers ? left + 0.6 * (pen.width - left) : pen.width;
    const height = Math.min((pen.height - top) / run.stations.length, 10 * em);
    const callers = this.callers(blocking);
    const fresh = new Set(run.justTaken().map(({ station, file }) => run.pair(station, file)));
    const marks = new Map();
    Object.assign(this, { top, height, tiles: [], chosen: run.resolve(choice) });

    pen.text("Holds", left, 0.7 * em, { colour: COLOUR.muted });
    if (run.proposers) pen.text("At the door", door + 0.5 * em, 0.7 * em, { colour: COLOUR.muted });
    run.stations.forEach((station, row) => {
      const y = top + row * height;
      const strip = (from, to) => ({
        x: from,
        y: y + (GAP * height) / 2,
        width: to - from,
        height: (1 - GAP) * height,
      });
      pen.line(
        [
          [0, y],
          [pen.width, y],
        ],
        { stroke: COLOUR.grey, width: 1 },
      );
      const colour = station === this.chosen.agent ? COLOUR.blue : COLOUR.ink;
      pen.text(run.id(station), 0, y + height / 2, { size: 1.05, bold: true, colour, room: left - 1.5 * em });
      marks.set(station, [left - 0.9 * em, y + height / 2]);
      this.drawShelf(pen, station, strip(left, door), fresh);
      if (run.proposers) this.drawDoor(pen, station, strip(door + 0.5 * em, pen.width), callers.get(station));
    });
    drawFaults(pen, run, marks, 0.4 * em);
    const [holder, held] = [run.stations[0], run.files[0]].map((agent) => run.noun(agent));
    const guide = `A shelf for each ${holder}. Click a ${held} to ask why it is there, or is not.`;
    return sentences(trouble(run), guide, blockingCaption(run, blocking), messagesCaption(run, aboutPairs(run)));
  }

  /** By station, a glyph for each file that has business with it. A message goes before anything else. */
  callers(blocking) {
    const { run } = this;
    const callers = new Map(run.stations.map((station) => [station, new Map()]));
    const add = (station, file, glyph) => callers.get(station).has(file) || callers.get(station).set(file, glyph);
    for (const message of aboutPairs(run)) add(message.station, message.file, glyphOf(message));
    for (const pair of run.unconfirmed()) add(...pair, beliefGlyph(run));
    if (blocking) for (const pair of run.blockingPairs()) add(...pair, "blocking");
    return callers;
  }

  drawShelf(pen, station, area, fresh) {
    const { run, slots } = this;
    const lines = Math.max(Math.round(Math.sqrt((2 * slots * area.height) / area.width)), 1);
    const rank = (file) => run.wishes.rank(station, file);
    pen.box(area, { fill: COLOUR.paper }, 4);
    [...run.held[station]]
      .sort((one, other) => rank(one) - rank(other))
      .forEach((file, at) => {
        const tile = this.tile(pen, { station, file }, area, at, Math.ceil(slots / lines), lines);
        const favourite = run.market || rank(file) < slots;
        const fill = fresh.has(run.pair(station, file)) ? COLOUR.green : favourite ? COLOUR.ink : COLOUR.pale;
        pen.box(tile, { fill }, 3);
        const font = {
          size: Math.min(0.85, tile.height / pen.em / 1.2, tile.width / pen.em / 2.8),
          colour: fill === COLOUR.pale ? COLOUR.ink : COLOUR.white,
        };
        if (font.size >= 0.6)
          pen.text(run.id(file), tile.x + tile.width / 2, tile.y + tile.height / 2, {
            ...font,
            align: "center",
            room: tile.width,
          });
      });
  }

  drawDoor(pen, station, area, callers) {
    const [columns, lines] = ["width", "height"].map((side) =>
      Math.max(Math.floor(area[side] / (TILE[side] * pen.em)), 1),
    );
    const shown = callers.size > columns * lines ? columns * lines - 1 : callers.size;
    [...callers].slice(0, shown).forEach(([file, glyph], at) => {
      const { x, y, width, height } = this.tile(pen, { station, file }, area, at, columns, lines);
      GLYPHS[glyph](pen, x + 0.45 * pen.em, y + height / 2, 0.36 * pen.em);
      pen.text(this.run.id(file), x + pen.em, y + height / 2, { size: 0.8, room: width - pen.em });
    });
    if (shown === callers.size) return;
    const { x, y, height } = this.tile(pen, { station }, area, shown, columns, lines);
    pen.text(`+${whole(callers.size - shown)}`, x, y + height / 2, { bold: true });
  }

  /** The box at a place in an area. It is noted for `pick`, and framed if its file is chosen. */
  tile(pen, { station, file }, area, at, columns, lines) {
    const [across, down] = [area.width / columns, area.height / lines];
    const box = {
      x: area.x + (at % columns) * across + 1,
      y: area.y + Math.floor(at / columns) * down + 1,
      width: across - 2,
      height: down - 2,
    };
    if (file === undefined) return box;
    const { agent, other } = this.chosen;
    if (agent === file || (agent === station && other === file)) pen.box(box, { stroke: COLOUR.sky, width: 5 }, 3);
    this.tiles.push({ ...box, file });
    return box;
  }

  pick(x, y) {
    const { run } = this;
    const station = run.stations[Math.max(Math.floor((y - this.top) / this.height), 0)] ?? run.stations.at(-1);
    const tile = this.tiles.find(
      (box) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height,
    );
    return { subject: run.member(station), other: tile && run.id(tile.file) };
  }
}

/** The most files that any station ever holds at the end of a round. Drops are recorded before takes. */
function mostHeld({ changes, words, everyone }) {
  const counts = everyone.map(() => 0);
  const steps = words.change.map((change) => ({ takes: 1, drops: -1 })[change] ?? 0);
  return (
    largest(changes.change.map((change, at) => steps[change] && (counts[changes.station[at]] += steps[change]))) || 1
  );
}
