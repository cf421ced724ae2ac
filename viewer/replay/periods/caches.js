// The Caches view: a row for each top file, with its requests over time and the stations that hold it.

import { clamp } from "../arithmetic.js";
import { COLOUR } from "../drawing/colours.js";
import { Cells, drawColumnNames } from "../drawing/columns.js";
import { GLYPHS } from "../drawing/glyphs.js";
import { formatNumber, sentences } from "../text/formatting.js";
import { entity, resolve } from "./details.js";
import { whoIsDown } from "./downtimes.js";
import { drawTrends, widthOfNames } from "./trends.js";

const ROW = 1.05; // in ems
const TRENDS_WIDTH = 8; // ems, beside the names

export class CachesView {
  title = "Caches";
  options = [];

  constructor(run) {
    this.run = run;
    this.legend = [
      ["demand", "requests over the run, each file to its own scale"],
      ["held", "cached"],
      ["fresh", "cached, and new"],
      run.downtimes.length && ["crashed", "down"],
      run.downtimes.length && ["lesser", "cached at a station that is down"],
    ].filter(Boolean);
  }

  draw(painter, { selection }) {
    const { run } = this;
    const { timeline } = run;
    const selected = resolve(timeline, selection);
    const top = 1.6 * painter.em;
    const files = (this.files = timeline.topFiles(Math.floor((painter.height - top) / (ROW * painter.em))));
    const wanted = widthOfNames(painter, timeline, files) + TRENDS_WIDTH * painter.em;
    const left = clamp(wanted, 0.34 * painter.width, 0.55 * painter.width);
    const area = { x: left, y: top, width: painter.width - left, height: painter.height - top };
    const cells = (this.cells = new Cells(area, run.caches.length, files.length));
    drawTrends(painter, { ...area, x: 0, width: left - 0.6 * painter.em }, timeline, files, run.frame, selected.file);
    if (!run.caches.length) return "There are no stations.";

    painter.box(area, { fill: COLOUR.paper });
    drawColumnNames(painter, area, timeline.stationNames);
    files.forEach((file, row) => {
      for (const station of run.holders(file)) {
        const fill = run.down.has(station) ? COLOUR.pale : run.isNew(station, file) ? COLOUR.green : COLOUR.ink;
        painter.box(cells.box(station, row), { fill });
      }
    });
    for (const station of run.down) GLYPHS.crashed(painter, cells.centre(station, 0)[0], top, 0.35 * painter.em);
    if (selected.station !== undefined) {
      painter.box(
        { ...area, x: left + selected.station * cells.width, width: cells.width },
        { stroke: COLOUR.sky, width: 3 },
      );
    }
    return sentences(
      whoIsDown(run.downNow, timeline),
      `A column for each station, and a row for each of the ${formatNumber(files.length)} files whose demand peaks highest.`,
      `Caches are shown as at the end of ${run.snapshotName}.`,
      timeline.sampled && "The requests that are drawn are a sample.",
    );
  }

  pick(x, y) {
    const { cells } = this;
    const { timeline } = this.run;
    const [station, row] = cells.at(x, y);
    const file = entity(timeline, "file", this.files[row]);
    return x < cells.area.x ? { subject: file } : { subject: entity(timeline, "station", station), other: file.id };
  }
}
