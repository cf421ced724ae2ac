// Caches following demand: a row for each leading file, with its requests over time and the stations that hold it.

import { COLOUR } from "../drawing/colours.js";
import { Cells, drawColumnNames } from "../drawing/columns.js";
import { GLYPHS } from "../drawing/glyphs.js";
import { sentences, whole } from "../text/formatting.js";
import { member, resolve } from "./details.js";
import { drawTrends } from "./trends.js";

const ROW = 1.05; // in ems

export class CachesView {
  title = "Caches";
  options = [];
  legend = [
    ["demand", "requests over the run, each file to its own scale"],
    ["held", "cached"],
    ["fresh", "cached, and new"],
  ];

  constructor(course) {
    this.course = course;
  }

  draw(pen, { choice }) {
    const {
      course,
      course: { calendar },
    } = this;
    const chosen = resolve(calendar, choice);
    const [left, top] = [0.34 * pen.width, 1.6 * pen.em];
    const area = { x: left, y: top, width: pen.width - left, height: pen.height - top };
    const files = (this.files = calendar.leadingFiles(Math.floor(area.height / (ROW * pen.em))));
    const cells = (this.cells = new Cells(area, course.caches.length, files.length));
    drawTrends(pen, { ...area, x: 0, width: left - 0.6 * pen.em }, calendar, files, course.frame, chosen.file);
    if (!course.caches.length) return "There are no stations.";

    pen.box(area, { fill: COLOUR.paper });
    drawColumnNames(pen, area, calendar.stations.id.map(String));
    files.forEach((file, row) => {
      for (const station of course.holders(file)) {
        pen.box(cells.box(station, row), { fill: course.isNew(station, file) ? COLOUR.green : COLOUR.ink });
      }
    });
    for (const station of course.down[course.frame])
      GLYPHS.crashed(pen, cells.centre(station, 0)[0], top, 0.35 * pen.em);
    if (chosen.station !== undefined) {
      pen.box(
        { ...area, x: left + chosen.station * cells.width, width: cells.width },
        { stroke: COLOUR.sky, width: 3 },
      );
    }
    return sentences(
      `A column for each station, and a row for each of the ${whole(files.length)} files whose demand peaks highest.`,
      `Caches are shown as at the end of ${course.notedAt}.`,
      calendar.sampled && "The requests that are drawn are a sample.",
    );
  }

  pick(x, y) {
    const {
      cells,
      course: { calendar },
    } = this;
    const [station, row] = cells.at(x, y);
    const file = member(calendar, "file", this.files[row]);
    return x < cells.area.x ? { subject: file } : { subject: member(calendar, "station", station), other: file.id };
  }
}
