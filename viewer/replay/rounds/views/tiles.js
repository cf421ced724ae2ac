// The view of few stations and many files: a row for each station, with a tile for each file that it holds, and beside
// them the files that are pending there. The page calls these parts "shelf" and "door".

import { clamp, largest } from "../../arithmetic.js";
import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { formatNumber, sentences } from "../../text/formatting.js";
import { faultCaption } from "../status.js";
import {
  beliefGlyph,
  beliefLegend,
  blockingCaption,
  drawFaults,
  faultLegend,
  glyphOf,
  holdingsTitle,
  idsOf,
  messagesCaption,
  offerLegend,
  pairMessages,
} from "./marks.js";

const GAP = 0.16; // of a station's row
const TILE = { width: 3.4, height: 1.1 }; // in ems, the least for a pending file
const NAME = { size: 1.05, bold: true }; // of a station
const MAX_NAME_SHARE = 0.3; // of the view's width

export class TilesView {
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

  draw(painter, { selection, blocking }) {
    const { run } = this;
    const { em } = painter;
    const among = idsOf(run, run.stations);
    const [top, left] = [1.6 * em, Math.min(painter.widest(among, NAME) + 1.7 * em, MAX_NAME_SHARE * painter.width)];
    this.fileWidth = painter.widest(idsOf(run, run.files)) / em; // in ems
    const shelf = clamp((this.slots * (this.fileWidth + 1.5) * em) / (painter.width - left), 0.3, 0.6); // its share
    const divider = run.proposers ? left + shelf * (painter.width - left) : painter.width;
    const height = Math.min((painter.height - top) / run.stations.length, 10 * em);
    const pending = this.pendingFiles(blocking);
    const fresh = new Set(run.justTaken().map(({ station, file }) => run.pairKey(station, file)));
    const marks = new Map();
    Object.assign(this, { top, height, tiles: [], selected: run.resolve(selection) });

    painter.text("Holds", left, 0.7 * em, { colour: COLOUR.muted });
    if (run.proposers) painter.text("At the door", divider + 0.5 * em, 0.7 * em, { colour: COLOUR.muted });
    run.stations.forEach((station, row) => {
      const y = top + row * height;
      const strip = (from, to) => ({
        x: from,
        y: y + (GAP * height) / 2,
        width: to - from,
        height: (1 - GAP) * height,
      });
      painter.line(
        [
          [0, y],
          [painter.width, y],
        ],
        { stroke: COLOUR.grey, width: 1 },
      );
      const colour = station === this.selected.agent ? COLOUR.blue : COLOUR.ink;
      painter.text(run.id(station), 0, y + height / 2, { ...NAME, colour, among, maxWidth: left - 1.5 * em });
      marks.set(station, [left - 0.9 * em, y + height / 2]);
      this.drawHeld(painter, station, strip(left, divider), fresh);
      if (run.proposers)
        this.drawPending(painter, station, strip(divider + 0.5 * em, painter.width), pending.get(station));
    });
    drawFaults(painter, run, marks, 0.4 * em);
    const [holder, held] = [run.stations[0], run.files[0]].map((agent) => run.noun(agent));
    const guide = `A shelf for each ${holder}. Click a ${held} to ask why it is there, or is not.`;
    return sentences(faultCaption(run), guide, blockingCaption(run, blocking), messagesCaption(run, pairMessages(run)));
  }

  /** By station, a glyph for each file with a message under way, or else an unconfirmed belief or a blocking pair. */
  pendingFiles(blocking) {
    const { run } = this;
    const pending = new Map(run.stations.map((station) => [station, new Map()]));
    const add = (station, file, glyph) => pending.get(station).has(file) || pending.get(station).set(file, glyph);
    for (const message of pairMessages(run)) add(message.station, message.file, glyphOf(message));
    for (const pair of run.unconfirmed()) add(...pair, beliefGlyph(run));
    if (blocking) for (const pair of run.blockingPairs()) add(...pair, "blocking");
    return pending;
  }

  drawHeld(painter, station, area, fresh) {
    const { run, slots } = this;
    const shape = Math.max(this.fileWidth / TILE.height, 2); // a tile's width over its height
    const lines = clamp(Math.round(Math.sqrt((shape * slots * area.height) / area.width)), 1, slots);
    const rank = (file) => run.userDemand.rank(station, file);
    painter.box(area, { fill: COLOUR.paper }, 4);
    [...run.held[station]]
      .sort((one, other) => rank(one) - rank(other))
      .forEach((file, i) => {
        const tile = this.tile(painter, { station, file }, area, i, Math.ceil(slots / lines), lines);
        const favourite = run.market || rank(file) < slots;
        const fill = fresh.has(run.pairKey(station, file)) ? COLOUR.green : favourite ? COLOUR.ink : COLOUR.pale;
        painter.box(tile, { fill }, 3);
        const font = {
          size: Math.min(0.85, tile.height / painter.em / 1.2, tile.width / painter.em / 2.8),
          colour: fill === COLOUR.pale ? COLOUR.ink : COLOUR.white,
        };
        if (font.size >= 0.6)
          painter.text(run.id(file), tile.x + tile.width / 2, tile.y + tile.height / 2, {
            ...font,
            align: "center",
            maxWidth: tile.width,
            among: idsOf(run, run.files),
          });
      });
  }

  drawPending(painter, station, area, pending) {
    const fitting = (length, ems) => Math.max(Math.floor(length / (ems * painter.em)), 1);
    const lines = fitting(area.height, TILE.height);
    const whole = fitting(area.width, this.fileWidth + 1.3); // so many columns cut no name
    const columns = Math.min(Math.max(Math.ceil(pending.size / lines), whole), fitting(area.width, TILE.width));
    const among = idsOf(this.run, this.run.files);
    const shown = pending.size > columns * lines ? columns * lines - 1 : pending.size;
    [...pending].slice(0, shown).forEach(([file, glyph], i) => {
      const { x, y, width, height } = this.tile(painter, { station, file }, area, i, columns, lines);
      GLYPHS[glyph](painter, x + 0.45 * painter.em, y + height / 2, 0.36 * painter.em);
      painter.text(this.run.id(file), x + painter.em, y + height / 2, {
        size: 0.8,
        among,
        maxWidth: width - painter.em,
      });
    });
    if (shown === pending.size) return;
    const { x, y, height } = this.tile(painter, { station }, area, shown, columns, lines);
    painter.text(`+${formatNumber(pending.size - shown)}`, x, y + height / 2, { bold: true });
  }

  /** The box of the tile at an index in an area. It is noted for `pick`, and framed if its file is selected. */
  tile(painter, { station, file }, area, i, columns, lines) {
    const [across, down] = [area.width / columns, area.height / lines];
    const box = {
      x: area.x + (i % columns) * across + 1,
      y: area.y + Math.floor(i / columns) * down + 1,
      width: across - 2,
      height: down - 2,
    };
    if (file === undefined) return box;
    const { agent, other } = this.selected;
    if (agent === file || (agent === station && other === file)) painter.box(box, { stroke: COLOUR.sky, width: 5 }, 3);
    this.tiles.push({ ...box, file });
    return box;
  }

  pick(x, y) {
    const { run } = this;
    const station = run.stations[Math.max(Math.floor((y - this.top) / this.height), 0)] ?? run.stations.at(-1);
    const tile = this.tiles.find(
      (box) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height,
    );
    return { subject: run.entity(station), other: tile && run.id(tile.file) };
  }
}

/** The most files that any station ever holds at the end of a round. Drops are recorded before takes. */
function mostHeld({ changes, words, allAgents }) {
  const counts = allAgents.map(() => 0);
  const steps = words.change.map((change) => ({ takes: 1, drops: -1 })[change] ?? 0);
  return (
    largest(changes.change.map((change, i) => steps[change] && (counts[changes.station[i]] += steps[change]))) || 1
  );
}
