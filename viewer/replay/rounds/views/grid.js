// A large market: a column for each station, with the files that its users want most at the top.

import { clamp, largest } from "../../arithmetic.js";
import { COLOUR } from "../../drawing/colours.js";
import { Cells, drawColumnNames } from "../../drawing/columns.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { ordinal, sentences, whole } from "../../text/formatting.js";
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

const FEWEST_ROWS = 40;

export class GridView {
  constructor(run) {
    const { change, station, file } = run.changes;
    const takes = run.words.change.indexOf("takes");
    const deepest = largest(change.map((one, at) => (one === takes ? run.wishes.rank(station[at], file[at]) : 0)));
    this.run = run;
    this.title = holdingsTitle(run);
    this.rows = Math.min(run.market ? Infinity : Math.max(deepest + 2, FEWEST_ROWS), run.wishes.ranked);
    this.options = run.blocking ? ["blocking"] : [];
    this.legend = [
      ["held", run.market ? "matched" : "cached"],
      ...(run.kind === "negotiated" ? [["fresh", "just taken"]] : []),
      ...(run.blocking ? [["blocking", "blocking pair"]] : []),
      ...offerLegend(run),
      ...beliefLegend(run),
      ...faultLegend(run),
    ];
  }

  draw(pen, { choice, blocking }) {
    const { run, rows } = this;
    const [left, top] = [3.7 * pen.em, 1.6 * pen.em];
    const area = { x: left, y: top, width: pen.width - left, height: pen.height - top };
    const cells = (this.cells = new Cells(area, run.stations.length, rows));
    const cell = (station, file) => [station - run.stations[0], Math.min(run.wishes.rank(station, file), rows - 1)];
    const size = clamp(0.42 * Math.min(cells.width, cells.height), 1.3, 0.5 * pen.em);
    const mark = (glyph, ...pair) => GLYPHS[glyph](pen, ...cells.centre(...cell(...pair)), size);

    pen.box(area, { fill: COLOUR.paper });
    for (const pair of run.heldPairs()) pen.box(cells.box(...cell(...pair)), { fill: COLOUR.ink });
    for (const { station, file } of run.justTaken()) pen.box(cells.box(...cell(station, file)), { fill: COLOUR.green });
    const flying = aboutPairs(run);
    const glyphs = new Map(); // one for a pair: the last that is set
    if (blocking) for (const pair of run.blockers) glyphs.set(pair, "blocking");
    for (const pair of run.unconfirmed()) glyphs.set(run.pair(...pair), beliefGlyph(run));
    for (const message of flying) glyphs.set(run.pair(message.station, message.file), glyphOf(message));
    for (const [pair, glyph] of glyphs) mark(glyph, ...run.unpair(pair));

    drawColumnNames(
      pen,
      area,
      run.stations.map((station) => run.id(station)),
    );
    this.drawRowNames(pen);
    drawFaults(
      pen,
      run,
      new Map(run.stations.map((station, at) => [station, [cells.centre(at, 0)[0], top]])),
      0.35 * pen.em,
    );
    this.drawChoice(pen, run.resolve(choice), cell);
    return sentences(trouble(run), this.guide(), blockingCaption(run, blocking), messagesCaption(run, flying));
  }

  guide() {
    const { run, rows } = this;
    if (run.market) return "A column for each receiver, and a row for each proposer. Click a cell to ask why.";
    return sentences(
      "A column for each station, with the files that its users want most at the top.",
      rows < run.files.length && `The last row stands for ${whole(run.files.length - rows + 1)} files.`,
      "Click a cell to ask why.",
    );
  }

  drawRowNames(pen) {
    const { run, rows, cells } = this;
    const write = (text, y) =>
      pen.text(text, cells.area.x - 5, y, { size: 0.8, align: "right", colour: COLOUR.muted, room: cells.area.x - 5 });
    const middle = (row) => clamp(cells.centre(0, row)[1], cells.area.y + 0.5 * pen.em, pen.height - 0.5 * pen.em);
    if (run.market) {
      for (let row = 0; row < rows; row += Math.ceil(pen.em / cells.height)) write(run.id(run.files[row]), middle(row));
      return;
    }
    write("most", middle(0));
    write("wanted", middle(0) + pen.em);
    for (const rank of [Math.ceil(rows / 2), rows]) if (rank > 1) write(ordinal(rank), middle(rank - 1));
  }

  drawChoice(pen, { agent, other }, cell) {
    const { run, cells } = this;
    const style = { stroke: COLOUR.sky, width: 3 };
    if (run.role(agent) === "file")
      for (const station of run.stations) pen.box(cells.box(...cell(station, agent)), style);
    if (run.role(agent) !== "station") return;
    pen.box({ ...cells.area, x: cells.area.x + (agent - run.stations[0]) * cells.width, width: cells.width }, style);
    if (other !== undefined) GLYPHS.chosen(pen, ...cells.centre(...cell(agent, other)), 0.3 * pen.em);
  }

  pick(x, y) {
    const { run, cells } = this;
    const [column, row] = cells.at(x, y);
    const station = run.stations[column];
    return {
      subject: run.member(station),
      other: y < cells.area.y ? undefined : run.id(run.wishes.fileAt(station, row)),
    };
  }
}
