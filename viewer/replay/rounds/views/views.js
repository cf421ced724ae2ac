// A run's views: the map, if it has places, and whichever picture of who holds what is legible at its size.

import { GridView } from "./grid.js";
import { MapView } from "./map.js";
import { PairsView } from "./pairs.js";
import { ShelvesView } from "./tiles.js";

const MOST_IN_A_COLUMN = 16;
const MOST_SHELVES = 12;

export function viewsOf(run) {
  return run.market ? [holdingsView(run)] : [new MapView(run), holdingsView(run)];
}

function holdingsView(run) {
  if (run.proposers && Math.max(run.files.length, run.stations.length) <= MOST_IN_A_COLUMN) return new PairsView(run);
  return run.stations.length <= MOST_SHELVES ? new ShelvesView(run) : new GridView(run);
}
