// Chooses a run's views: the map, if it has positions, and whichever view of who holds what is legible at its size.

import { GridView } from "./grid.js";
import { MapView } from "./map.js";
import { PairsView } from "./pairs.js";
import { TilesView } from "./tiles.js";

const MAX_COLUMN_LENGTH = 16;
const MAX_TILE_ROWS = 12;

export function viewsOf(run) {
  return run.market ? [holdingsView(run)] : [new MapView(run), holdingsView(run)];
}

function holdingsView(run) {
  if (run.proposers && Math.max(run.files.length, run.stations.length) <= MAX_COLUMN_LENGTH) return new PairsView(run);
  return run.stations.length <= MAX_TILE_ROWS ? new TilesView(run) : new GridView(run);
}
