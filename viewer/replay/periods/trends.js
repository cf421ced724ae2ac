// Small charts of demand: a row for each file, with its requests over the run, coloured up to the current frame.

import { largest, movingMean } from "../arithmetic.js";
import { COLOUR } from "../drawing/colours.js";

const MIN_SMOOTHING = 2; // frames on either side
const FONT = { size: 0.8, bold: true };
const MIN_CHART_WIDTH = 4; // ems

const namesOf = (timeline, files) => files.map((file) => String(timeline.files.id[file]));

/** The width that the files' names take in full, with the gap after them. */
export function widthOfNames(painter, timeline, files) {
  return painter.widest(namesOf(timeline, files), FONT) + 0.5 * painter.em;
}

export function drawTrends(painter, area, timeline, files, frame, selected) {
  const height = area.height / files.length;
  const names = namesOf(timeline, files);
  const left = area.x + Math.min(widthOfNames(painter, timeline, files), area.width - MIN_CHART_WIDTH * painter.em);
  const x = (one) => left + ((area.x + area.width - left) * one) / (timeline.last || 1);
  files.forEach((file, row) => {
    const counts = movingMean(timeline.history(file), Math.max(MIN_SMOOTHING, timeline.smoothing));
    const [floor, peak] = [area.y + (row + 1) * height - 1, largest(counts)];
    const outline = (last) => [
      [left, floor],
      ...counts.slice(0, last + 1).map((count, one) => [x(one), floor - ((height - 3) * count) / peak]),
      [x(last), floor],
    ];
    const wanted = counts[frame] > peak / 10;
    painter.line(outline(timeline.last), { fill: COLOUR.faint });
    painter.line(outline(frame), { fill: wanted ? COLOUR.blue : COLOUR.grey });
    const colour = file === selected ? COLOUR.blue : wanted ? COLOUR.ink : COLOUR.muted;
    painter.text(names[row], area.x, floor - height / 2 + 1, {
      ...FONT,
      bold: wanted,
      colour,
      maxWidth: left - area.x - 0.3 * painter.em,
      among: names,
    });
  });
  painter.line(
    [
      [x(frame), area.y],
      [x(frame), area.y + area.height],
    ],
    { stroke: COLOUR.ink },
  );
}
