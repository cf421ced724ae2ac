// Draws shapes and text on a canvas, in CSS pixels. A style may have a `fill`, a `stroke`, its `width` and `dashes`.

import { largest } from "../arithmetic.js";
import { shortened } from "../text/shortening.js";
import { COLOUR } from "./colours.js";

const MEASURED = 20; // of a list of names, the longest
const LONGEST = new WeakMap();

export class Painter {
  /** Clears the canvas. `em` is the size of the page's type. */
  constructor(canvas, width, height, em) {
    Object.assign(this, { width, height, em, context: canvas.getContext("2d") });
    const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, width, height);
  }

  line(points, style) {
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    this.paint(style);
  }

  polygon(points, style) {
    this.line([...points, ...points.slice(0, 2)], style);
  }

  segments(pairs, style) {
    this.context.beginPath();
    for (const [from, to] of pairs) {
      this.context.moveTo(...from);
      this.context.lineTo(...to);
    }
    this.paint(style);
  }

  /** Draws a disc, or the `share` of one as a slice. */
  disc(x, y, radius, style, share = 1) {
    this.context.beginPath();
    if (share < 1) this.context.moveTo(x, y);
    this.context.arc(x, y, radius, -Math.PI / 2, (2 * share - 0.5) * Math.PI);
    this.paint(style);
  }

  box({ x, y, width, height }, style, radius = 0) {
    this.context.beginPath();
    this.context.roundRect(x, y, width, height, radius);
    this.paint(style);
  }

  /** Calls `draw` with the canvas clipped to a rectangle. */
  within({ x, y, width, height }, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(x, y, width, height);
    this.context.clip();
    draw();
    this.context.restore();
  }

  /**
   * Writes text centred on `y` and cut short to fit `maxWidth`, and returns its width. `size` is in ems. A name is cut
   * so that it differs from the others that it is `among`.
   */
  text(words, x, y, { align = "left", colour = COLOUR.ink, maxWidth = Infinity, among, halo = false, ...font } = {}) {
    const { context } = this;
    const tooWide = (text) => this.measure(text, font) > maxWidth;
    let shown = words;
    for (let kept = [...words].length - 1; kept > 0 && tooWide(shown); kept--) {
      shown = shortened(words, kept);
      if (kept === 1 || !tooWide(shown)) shown = shortened(words, kept, among);
    }
    const width = this.measure(shown, font);
    Object.assign(context, { textAlign: align, textBaseline: "middle", fillStyle: colour });
    if (halo) {
      Object.assign(context, { strokeStyle: COLOUR.white, lineWidth: 3, lineJoin: "round" });
      context.setLineDash([]);
      context.strokeText(shown, x, y);
    }
    context.fillText(shown, x, y);
    return width;
  }

  measure(words, { size = 0.85, bold = false } = {}) {
    this.context.font = `${bold ? "bold " : ""}${size * this.em}px system-ui, sans-serif`;
    return this.context.measureText(words).width;
  }

  /** The width that the longest of some names take. */
  widest(names, font) {
    if (!LONGEST.has(names))
      LONGEST.set(names, names.toSorted((one, other) => other.length - one.length).slice(0, MEASURED));
    return largest(LONGEST.get(names).map((name) => this.measure(name, font)));
  }

  paint({ fill, stroke, width = 1.5, dashes = [] }) {
    const { context } = this;
    if (fill) {
      context.fillStyle = fill;
      context.fill();
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width });
      context.setLineDash(dashes);
      context.stroke();
    }
  }
}

/** Finds the item that is nearest to a point, and its distance, among entries [item, [x, y]]. */
export function nearest(positions, x, y) {
  let best = { distance: Infinity };
  for (const [item, position] of positions) {
    const distance = Math.hypot(position[0] - x, position[1] - y);
    if (distance < best.distance) best = { item, distance };
  }
  return best;
}
