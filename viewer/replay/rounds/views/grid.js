// The view of a large market: a column for each station, with the files that its users want most at the top.

import { clamp, largest } from "../../arithmetic.js";
import { COLOUR } from "../../drawing/colours.js";
import { Cells, drawColumnNames } from "../../drawing/columns.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { formatNumber, ordinal, sentences } from "../../text/formatting.js";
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

const MIN_ROWS = 40;

export class GridView {
  constructor(run) {
    const { change, station, file } = run.changes;
    const takes = run.words.change.indexOf("takes");
    const deepest = largest(change.map((one, i) => (one === takes ? run.userDemand.rank(station[i], file[i]) : 0)));
    this.run = run;
    this.title = holdingsTitle(run);
    this.rows = Math.min(run.market ? Infinity : Math.max(deepest + 2, MIN_ROWS), run.userDemand.ranked);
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

  draw(painter, { selection, blocking }) {
    const { run, rows } = this;
    const names = run.market ? painter.widest(idsOf(run, run.files), { size: 0.8 }) + 6 : 0;
    const [left, top] = [Math.max(Math.min(names, 0.3 * painter.width), 3.7 * painter.em), 1.6 * painter.em];
    const area = { x: left, y: top, width: painter.width - left, height: painter.height - top };
    const cells = (this.cells = new Cells(area, run.stations.length, rows));
    const cell = (station, file) => [station - run.stations[0], Math.min(run.userDemand.rank(station, file), rows - 1)];
    const size = clamp(0.42 * Math.min(cells.width, cells.height), 1.3, 0.5 * painter.em);
    const mark = (glyph, ...pair) => GLYPHS[glyph](painter, ...cells.centre(...cell(...pair)), size);

    painter.box(area, { fill: COLOUR.paper });
    for (const pair of run.heldPairs()) painter.box(cells.box(...cell(...pair)), { fill: COLOUR.ink });
    for (const { station, file } of run.justTaken())
      painter.box(cells.box(...cell(station, file)), { fill: COLOUR.green });
    const inFlight = pairMessages(run);
    const glyphs = new Map(); // one for a pair: the last that is set
    if (blocking) for (const pair of run.blockingKeys) glyphs.set(pair, "blocking");
    for (const pair of run.unconfirmed()) glyphs.set(run.pairKey(...pair), beliefGlyph(run));
    for (const message of inFlight) glyphs.set(run.pairKey(message.station, message.file), glyphOf(message));
    for (const [pair, glyph] of glyphs) mark(glyph, ...run.pairOf(pair));

    drawColumnNames(painter, area, idsOf(run, run.stations));
    this.drawRowNames(painter);
    drawFaults(
      painter,
      run,
      new Map(run.stations.map((station, i) => [station, [cells.centre(i, 0)[0], top]])),
      0.35 * painter.em,
    );
    this.drawSelection(painter, run.resolve(selection), cell);
    return sentences(faultCaption(run), this.guide(), blockingCaption(run, blocking), messagesCaption(run, inFlight));
  }

  guide() {
    const { run, rows } = this;
    if (run.market) return "A column for each receiver, and a row for each proposer. Click a cell to ask why.";
    return sentences(
      "A column for each station, with the files that its users want most at the top.",
      rows < run.files.length && `The last row stands for ${formatNumber(run.files.length - rows + 1)} files.`,
      "Click a cell to ask why.",
    );
  }

  drawRowNames(painter) {
    const { run, rows, cells } = this;
    const write = (text, y, among) =>
      painter.text(text, cells.area.x - 5, y, {
        size: 0.8,
        align: "right",
        colour: COLOUR.muted,
        maxWidth: cells.area.x - 5,
        among,
      });
    const middle = (row) =>
      clamp(cells.centre(0, row)[1], cells.area.y + 0.5 * painter.em, painter.height - 0.5 * painter.em);
    if (run.market) {
      for (let row = 0; row < rows; row += Math.ceil(painter.em / cells.height))
        write(run.id(run.files[row]), middle(row), idsOf(run, run.files));
      return;
    }
    write("most", middle(0));
    write("wanted", middle(0) + painter.em);
    for (const rank of [Math.ceil(rows / 2), rows]) if (rank > 1) write(ordinal(rank), middle(rank - 1));
  }

  drawSelection(painter, { agent, other }, cell) {
    const { run, cells } = this;
    const style = { stroke: COLOUR.sky, width: 3 };
    if (run.role(agent) === "file")
      for (const station of run.stations) painter.box(cells.box(...cell(station, agent)), style);
    if (run.role(agent) !== "station") return;
    painter.box(
      { ...cells.area, x: cells.area.x + (agent - run.stations[0]) * cells.width, width: cells.width },
      style,
    );
    if (other !== undefined) GLYPHS.selected(painter, ...cells.centre(...cell(agent, other)), 0.3 * painter.em);
  }

  pick(x, y) {
    const { run, cells } = this;
    const [column, row] = cells.at(x, y);
    const station = run.stations[column];
    return {
      subject: run.entity(station),
      other: y < cells.area.y ? undefined : run.id(run.userDemand.fileAt(station, row)),
    };
  }
}
