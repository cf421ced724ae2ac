// Files rising and fading: a row for each, with its requests over the whole run, inked in up to now.

import { largest, movingMean } from "../arithmetic.js";
import { COLOUR } from "../drawing/colours.js";

const SMOOTHING = 2; // frames on either side

export function drawTrends(pen, area, calendar, files, frame, chosen) {
  const height = area.height / files.length;
  const left = area.x + 3 * pen.em;
  const x = (one) => left + ((area.x + area.width - left) * one) / (calendar.last || 1);
  files.forEach((file, row) => {
    const counts = movingMean(calendar.history(file), Math.max(SMOOTHING, calendar.pooling));
    const [floor, peak] = [area.y + (row + 1) * height - 1, largest(counts)];
    const outline = (last) => [
      [left, floor],
      ...counts.slice(0, last + 1).map((count, one) => [x(one), floor - ((height - 3) * count) / peak]),
      [x(last), floor],
    ];
    const wanted = counts[frame] > peak / 10;
    pen.line(outline(calendar.last), { fill: COLOUR.faint });
    pen.line(outline(frame), { fill: wanted ? COLOUR.blue : COLOUR.grey });
    const colour = file === chosen ? COLOUR.blue : wanted ? COLOUR.ink : COLOUR.muted;
    pen.text(String(calendar.files.id[file]), area.x, floor - height / 2 + 1, {
      size: 0.8,
      bold: wanted,
      colour,
      room: 2.9 * pen.em,
    });
  });
  pen.line(
    [
      [x(frame), area.y],
      [x(frame), area.y + area.height],
    ],
    { stroke: COLOUR.ink },
  );
}
