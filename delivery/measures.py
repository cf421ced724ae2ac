"""The measures of a delivery."""

from collections import Counter

import numpy as np

from ..arrays import Flags, Floats, blocks, sum_where
from ..world.demand import DAY_S
from ..world.library import MBIT_PER_MB
from ..world.world import World
from .downloads import Downloads, download
from .routing import Routes
from .settings import DeliverySettings


def measure_delivery(
    world: World, routes: Routes, settings: DeliverySettings, first_fill_mbit: float = 0.0, refill_mbit: float = 0.0
) -> tuple[dict[str, float | None], Downloads]:
    """Time the downloads and compute the delivery measures. Returns the measures by name, and the downloads."""
    size_mb, hit, in_cluster = world.requests.size_mb, routes.link >= 0, routes.in_cluster
    requests, hits, cluster_hits = len(hit), routes.hits, int(np.count_nonzero(in_cluster))
    all_mb, cost = size_mb.sum(), _cost(size_mb, hit, in_cluster, settings)
    hit_mb, missed_mb = sum_where(hit, size_mb), sum_where(~hit, size_mb)
    duration_s = world.requests.span_s
    hit_mbit, all_mbit = hit_mb * MBIT_PER_MB, float(all_mb) * MBIT_PER_MB
    saved_mbit = hit_mbit - first_fill_mbit - refill_mbit
    days = duration_s / DAY_S if _has_times(world) else 0
    downloads = download(world, routes.sending, settings)
    return {
        "requests": requests,
        "hits": hits,
        "hit_ratio": hits / requests,
        "byte_hit_ratio": float(hit_mb / all_mb),
        "duration_s": duration_s,
        "cluster_hit_ratio": cluster_hits / requests,
        "neighbour_hit_ratio": (cluster_hits - hits) / requests,
        "miss_ratio": (requests - cluster_hits) / requests,
        "cost_per_mb": float(cost / (all_mb or 1)),
        "satisfaction": int(np.count_nonzero(downloads.met_share == 1)) / requests,
        "slot_satisfaction": float(downloads.met_share.mean()),
        "download_time_s": float(downloads.time_s.mean()),
        "backhaul_mbit": missed_mb * MBIT_PER_MB,
        "fill_mbit": first_fill_mbit + refill_mbit,
        "refill_mbit": refill_mbit,
        "saved_mbit": saved_mbit,
        "saved_mbit_per_day": saved_mbit / days if days else None,
        "backhaul_ratio": (all_mbit - hit_mbit + refill_mbit) / all_mbit,
    }, downloads


def _has_times(world: World) -> bool:
    log = world.inputs.demand
    return bool(world.settings.time or (log and log.times_s is not None))


def _cost(size_mb: Floats, hit: Flags, in_cluster: Flags, settings: DeliverySettings) -> float:
    relayed = 2 * settings.cost_relay + settings.cost_local
    prices = np.array([settings.cost_backhaul, relayed, settings.cost_local, settings.cost_local], dtype=float)
    paid = np.empty(len(hit))
    for rows in blocks(len(hit)):
        np.multiply(prices.take(2 * hit[rows].view(np.uint8) + in_cluster[rows]), size_mb[rows], out=paid[rows])
    return float(paid.sum())


def measure_parts(world: World, routes: Routes) -> dict[str, dict[str, int]]:
    """Count hits by tier of stations, and requests and hits by group of users, where there are any."""
    hit, parts = routes.link >= 0, {}
    if (tiers := world.equipment.tiers) is not None:
        hits = Counter(dict.fromkeys(world.settings.stations.tiers, 0))
        for tier, count in zip(
            tiers, np.bincount(world.links.station[routes.link[hit]], minlength=len(tiers)).tolist(), strict=True
        ):
            hits[tier or "none"] += count
        parts["hits_by_tier"] = dict(sorted(hits.items()))
    if world.group is not None:
        names, group = world.settings.demand.group_names, world.group[world.requests.user]
        for name, counted in (("requests_by_group", group), ("hits_by_group", group[hit])):
            parts[name] = dict(zip(names, np.bincount(counted, minlength=len(names)).tolist(), strict=True))
    return parts
