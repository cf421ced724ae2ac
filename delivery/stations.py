"""What each station holds, in figures (Sadeghpour Kharkan, section 4.1)."""

import numpy as np

from ..world.placement import Placement
from ..world.world import World


def per_station(world: World, placement: Placement) -> dict[str, dict[str, float | None]]:
    """Statistics of each station's files and links, by station id.

    A file's popularity is its share of the whole network's demand.
    """
    popularity = world.demand.total / (world.demand.activity.sum() or 1)
    total_sinr = np.bincount(world.links.station, world.links.sinr, len(world.stations))
    figures = {}
    for station, files, sinr in zip(world.stations.ids, placement.lists(), total_sinr.tolist(), strict=True):
        held = {
            "min_popularity": (np.min, popularity),
            "mean_popularity": (np.mean, popularity),
            "max_popularity": (np.max, popularity),
            "mean_size_mb": (np.mean, world.library.size_mb),
        }
        figures[station] = {"files": len(files), "total_sinr": sinr} | {
            name: float(statistic(values[files])) if files else None for name, (statistic, values) in held.items()
        }
    return figures
