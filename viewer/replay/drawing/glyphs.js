// The symbols that views and legends draw. Each has a shape of its own, so colour is never the only signal.
// A glyph is drawn as `glyph(painter, x, y, size)`, where `size` is about its radius.

import { COLOUR } from "./colours.js";

const { ink, muted, grey, pale, white, blue, sky, amber, green, purple, failure } = COLOUR;

/** A glyph that is a polygon. Its corners are given flat, as x, y, x, y, and in units of the size. */
function shape(corners, style) {
  const points = corners.flatMap((dx, i) => (i % 2 ? [] : [[dx, corners[i + 1]]]));
  return (painter, x, y, size) => {
    const placed = points.map(([dx, dy]) => [x + dx * size, y + dy * size]);
    painter.polygon(placed, { ...style, width: Math.min(style.width ?? 1.5, size / 2) });
  };
}

function disc(radius, style) {
  return (painter, x, y, size) => painter.disc(x, y, radius * size, style);
}

function layered(...glyphs) {
  return (...where) => glyphs.forEach((glyph) => glyph(...where));
}

const square = (half, style) => shape([-half, -half, half, -half, half, half, -half, half], style);
const bar = (x, style) => shape([x - 0.2, -0.7, x + 0.2, -0.7, x + 0.2, 0.7, x - 0.2, 0.7], style);
const rising = (style) => shape([-1, 1, 1, -1], style);
const falling = (style) => shape([-1, -1, 1, 1], style);

/** A square that is filled as far as the cache is. */
function station(painter, x, y, size, full = 0.6) {
  const [side, level] = [2 * size, 2 * size * Math.min(full, 1)];
  square(1, { fill: white })(painter, x, y, size);
  painter.box({ x: x - size, y: y + size - level, width: side, height: level }, { fill: ink });
  square(1, { stroke: ink, width: 2 })(painter, x, y, size);
}

/** A ring that is filled as far as the user's requests are served. */
function user(painter, x, y, size, served) {
  painter.disc(x, y, 0.8 * size, { fill: white });
  if (served) painter.disc(x, y, 0.8 * size, { fill: blue }, served);
  painter.disc(x, y, 0.8 * size, { stroke: served ? blue : muted, width: Math.min(1.5, size / 3) });
}

export const GLYPHS = {
  station,
  uncached: shape([0, -0.8, 0.75, 0.6, -0.75, 0.6], { fill: white, stroke: muted, width: 1 }),
  user,
  served: (...where) => user(...where, 1),
  partly: (...where) => user(...where, 0.6),
  unserved: (...where) => user(...where, 0),
  idle: disc(0.35, { fill: grey }),
  reach: disc(1.5, { fill: `${sky}33`, stroke: sky }),
  link: rising({ stroke: grey, width: 2 }),

  held: square(1, { fill: ink }),
  fresh: square(1, { fill: green }),
  lesser: square(1, { fill: pale }),
  matched: rising({ stroke: ink, width: 4 }),
  changed: disc(1.5, { stroke: green, width: 2.5 }),
  blocking: shape([0, -1, 1, 0, 0, 1, -1, 0], { fill: amber }),
  blockingLine: rising({ stroke: amber, width: 3, dashes: [6, 4] }),
  unconfirmed: square(0.65, { stroke: muted }),
  mistaken: layered(square(0.85, { stroke: failure }), shape([-0.85, 0.85, 0.85, -0.85], { stroke: failure })),
  demand: shape([-1.5, 1, -0.6, -1, 0.2, 0.3, 1.5, 1], { fill: blue }),

  propose: shape([0, -1.1, 1, 0.8, -1, 0.8], { fill: blue }),
  reject: shape([-1.1, -0.45, 1.1, -0.45, 1.1, 0.45, -1.1, 0.45], { fill: purple }),
  message: shape([-0.8, -0.8, 0.8, -0.8, 0, 0.8], { fill: green }),
  routine: disc(0.4, { stroke: muted, width: 1 }),
  lost: layered(rising({ stroke: failure, width: 2.5 }), falling({ stroke: failure, width: 2.5 })),

  crashed: layered(
    disc(1.6, { fill: failure }),
    shape([0.45, -1.25, -0.7, 0.2, -0.05, 0.2, -0.45, 1.25, 0.7, -0.25, 0.05, -0.25], { fill: white }),
  ),
  paused: layered(disc(1.6, { fill: muted }), bar(-0.4, { fill: white }), bar(0.4, { fill: white })),
  cut: disc(1.6, { stroke: failure, width: 2, dashes: [4, 3] }),
  selected: (painter, x, y, size) => square(1, { stroke: blue, width: 3 })(painter, x, y, size + 5),
};
