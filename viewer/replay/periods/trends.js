// Small charts of demand: a row for each file, with its requests over the run, coloured up to the current frame.

import { largest, movingMean } from "../arithmetic.js";
import { COLOUR } from "../drawing/colours.js";

const MIN_SMOOTHING = 2; // frames on either side

export function drawTrends(painter, area, timeline, files, frame, selected) {
  const height = area.height / files.length;
  const left = area.x + 3 * painter.em;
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
    painter.text(String(timeline.files.id[file]), area.x, floor - height / 2 + 1, {
      size: 0.8,
      bold: wanted,
      colour,
      maxWidth: 2.9 * painter.em,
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
