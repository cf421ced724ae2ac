// The base of every map: a projection from metres to pixels, the stations' reach and names, and a scale bar.

import { clamp, roundUp } from "../arithmetic.js";
import { formatNumber } from "../text/formatting.js";
import { COLOUR } from "./colours.js";

const MIN_AREA_PER_NAME = 9; // square ems of map for each station; with less, names would hide it

/** The [low, high] of x and of y that a map covers. Outliers are left out, and will be drawn at its edge. */
export function extentOf(xs, ys, torus) {
  if (torus)
    return [
      [torus.x_m, torus.x_m + torus.width_m],
      [torus.y_m, torus.y_m + torus.height_m],
    ];
  return [xs, ys].map((values) => {
    const sorted = Float64Array.from(values.filter((value) => value !== null)).sort();
    const [low, high] = [0.05, 0.95].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
    const near = sorted.filter((value) => value >= 2 * low - high && value <= 2 * high - low);
    return [near[0] ?? 0, near.at(-1) ?? 0];
  });
}

export class BaseMap {
  /** Fits an extent in metres into `bounds`, the part of the canvas that the map may take. */
  constructor(painter, bounds, [[west, east], [south, north]], { torus, stations, users }) {
    Object.assign(this, { painter, bounds, torus, middle: [(west + east) / 2, (south + north) / 2] });
    const margin = (torus ? 1 : 3.5) * painter.em;
    this.scale = Math.min(
      (bounds.width - margin) / (east - west || 1),
      (bounds.height - margin) / (north - south || 1),
    );
    const side = Math.sqrt(bounds.width * bounds.height);
    this.stationSize = clamp(side / Math.sqrt(stations || 1) / 10, 2.5, 0.7 * painter.em);
    this.userSize = clamp(side / Math.sqrt(users || 1) / 6, 2, 0.5 * painter.em);
  }

  project(x_m, y_m) {
    const { bounds, middle, scale } = this;
    return [
      bounds.x + clamp(bounds.width / 2 + (x_m - middle[0]) * scale, 4, bounds.width - 4),
      bounds.y + clamp(bounds.height / 2 - (y_m - middle[1]) * scale, 4, bounds.height - 4),
    ];
  }

  /** Draws a disc of `range_m` around each station's `position`. On a torus, discs wrap around the edges. */
  drawReach(stations) {
    const { painter, torus, scale } = this;
    const area = torus ? this.torusArea() : this.bounds;
    const shifts = torus ? [-1, 0, 1] : [0];
    const ranged = stations.filter(({ range_m }) => range_m);
    const layers =
      ranged.reduce((total, { range_m }) => total + Math.PI * (range_m * scale) ** 2, 0) / (area.width * area.height);
    const opacity = clamp(0.3 / layers, 0.01, 0.14);
    const style = { fill: `rgb(86 180 233 / ${opacity})`, stroke: `rgb(86 180 233 / ${0.2 + 4 * opacity})`, width: 1 };
    painter.within(area, () => {
      for (const {
        position: [x, y],
        range_m,
      } of ranged) {
        for (const across of shifts) {
          for (const down of shifts)
            painter.disc(x + across * area.width, y + down * area.height, range_m * scale, style);
        }
      }
    });
    if (torus) painter.box(area, { stroke: COLOUR.grey, dashes: [5, 4] });
  }

  torusArea() {
    const { x_m, y_m, width_m, height_m } = this.torus;
    const [x, y] = this.project(x_m, y_m + height_m);
    return { x, y, width: width_m * this.scale, height: height_m * this.scale };
  }

  /** Draws a line between each pair of positions, except for those that meet across the edge of a torus. */
  drawLinks(pairs, style) {
    const { width, height } = this.torus ? this.torusArea() : { width: Infinity, height: Infinity };
    const direct = ([from, to]) => Math.abs(from[0] - to[0]) <= width / 2 && Math.abs(from[1] - to[1]) <= height / 2;
    this.painter.segments(pairs.filter(direct), style);
  }

  /** Writes each station's `id` beside its `position`, where that hides no station and no other name. */
  drawNames(stations) {
    const { painter, bounds, stationSize } = this;
    if ((bounds.width * bounds.height) / stations.length < MIN_AREA_PER_NAME * painter.em ** 2) return;
    const font = { size: stations.length > 30 ? 0.72 : 0.95, bold: stations.length <= 30 };
    const [height, maxWidth] = [font.size * painter.em, Math.min(12 * painter.em, bounds.width / 3)];
    const among = stations.map(({ id }) => id);
    const taken = stations.map(({ position: [x, y] }) => ({ x, y, width: 2 * stationSize, height: 2 * stationSize }));
    for (const {
      id,
      position: [x, y],
    } of stations) {
      const width = Math.min(painter.measure(id, font), maxWidth);
      const [across, down] = [stationSize + width / 2 + 3, stationSize + height / 2 + 2];
      const spots = [
        [x + across, y],
        [x - across, y],
        [x, y - down],
        [x, y + down],
      ].map(([x, y]) => ({ x, y, width, height }));
      const inside = (spot) => Math.abs(spot.x - bounds.x - bounds.width / 2) <= (bounds.width - width) / 2;
      const free = spots.find((spot) => inside(spot) && !taken.some((other) => overlap(spot, other)));
      if (!free) continue;
      taken.push(free);
      painter.text(id, free.x, free.y, { ...font, maxWidth, among, align: "center", halo: true });
    }
  }

  drawScale() {
    const { painter, bounds, scale } = this;
    const metres = roundUp(bounds.width / 14 / scale);
    const [x, y] = [bounds.x + 2, bounds.y + bounds.height - 0.5 * painter.em];
    painter.line(
      [
        [x, y],
        [x + metres * scale, y],
      ],
      { stroke: COLOUR.muted, width: 3 },
    );
    painter.text(`${formatNumber(metres)} m`, x + metres * scale + 5, y, { colour: COLOUR.muted, halo: true });
  }
}

function overlap(one, other) {
  const near = (centre, side) => Math.abs(one[centre] - other[centre]) < (one[side] + other[side]) / 2;
  return near("x", "width") && near("y", "height");
}
