// Layout for the views that are grids, with a column for each station.

import { clamp } from "../arithmetic.js";
import { COLOUR } from "./colours.js";

/** Writes the columns' ids above an area: as many as fit. */
export function drawColumnNames(painter, area, ids) {
  const width = area.width / ids.length;
  const maxWidth = Math.min(painter.widest(ids, { size: 0.8 }), 10 * painter.em) + 0.6 * painter.em;
  const every = Math.ceil(maxWidth / width);
  ids.forEach((id, i) => {
    const x = area.x + (i + 0.5) * width;
    if (i % every || x + maxWidth / 2 > painter.width + 0.3 * painter.em) return;
    painter.text(id, x, area.y - 0.9 * painter.em, {
      size: 0.8,
      align: "center",
      colour: COLOUR.muted,
      maxWidth: Math.min(every * width - 0.3 * painter.em, 2 * x),
      among: ids,
    });
    painter.line(
      [
        [x, area.y - 0.35 * painter.em],
        [x, area.y],
      ],
      { stroke: COLOUR.muted, width: 1 },
    );
  });
}

/** An area divided into equal columns and rows. */
export class Cells {
  constructor(area, columns, rows) {
    Object.assign(this, { area, columns, rows, width: area.width / columns, height: area.height / rows });
  }

  centre(column, row) {
    return [this.area.x + (column + 0.5) * this.width, this.area.y + (row + 0.5) * this.height];
  }

  /** A cell's rectangle, with a gap around it if there is room for one. */
  box(column, row) {
    const [x, y] = this.centre(column, row);
    const [width, height] = [this.width, this.height].map((side) => (side > 5 ? side - 1.5 : Math.max(side, 0.6)));
    return { x: x - width / 2, y: y - height / 2, width, height };
  }

  /** The [column, row] nearest to a point. */
  at(x, y) {
    return [
      clamp(Math.floor((x - this.area.x) / this.width), 0, this.columns - 1),
      clamp(Math.floor((y - this.area.y) / this.height), 0, this.rows - 1),
    ];
  }
}
