"""The measures of a delivery."""

from collections import Counter

import numpy as np

from ..world.demand import DAY_S
from ..world.library import MBIT_PER_MB
from ..world.world import World
from .downloads import Downloads, download
from .routing import Routes
from .settings import DeliverySettings


def measure_delivery(world: World, routes: Routes, settings: DeliverySettings) -> tuple[dict[str, float], Downloads]:
    """Also returns the downloads that they rest on."""
    size_mb, hit, in_cluster = world.requests.size_mb, routes.link >= 0, routes.in_cluster
    requests, hits, cluster_hits = len(hit), routes.hits, int(np.count_nonzero(in_cluster))
    downloads = download(world, routes.sending, settings)
    relayed = 2 * settings.cost_relay + settings.cost_local
    cost = np.where(hit, settings.cost_local, np.where(in_cluster, relayed, settings.cost_backhaul))
    return {
        "requests": requests,
        "hits": hits,
        "hit_ratio": hits / requests,
        "byte_hit_ratio": float(size_mb[hit].sum() / size_mb.sum()),
        "duration_s": float(np.ptp(world.requests.time_s)),
        "cluster_hit_ratio": cluster_hits / requests,
        "neighbour_hit_ratio": (cluster_hits - hits) / requests,
        "miss_ratio": (requests - cluster_hits) / requests,
        "cost_per_mb": float((cost * size_mb).sum() / (size_mb.sum() or 1)),
        "satisfaction": int(np.count_nonzero(downloads.met_share == 1)) / requests,
        "slot_satisfaction": float(downloads.met_share.mean()),
        "download_time_s": float(downloads.time_s.mean()),
        "backhaul_mbit": float(size_mb[~hit].sum() * MBIT_PER_MB),
    }, downloads


def measure_backhaul(
    world: World, routes: Routes, first_fill_mbit: float, refill_mbit: float
) -> dict[str, float | None]:
    """What the caches saved, once their filling is paid for."""
    size_mbit, log = world.requests.size_mb * MBIT_PER_MB, world.inputs.demand
    hit_mbit, all_mbit = float(size_mbit[routes.link >= 0].sum()), float(size_mbit.sum())
    saved_mbit, days = hit_mbit - first_fill_mbit - refill_mbit, float(np.ptp(world.requests.time_s)) / DAY_S
    on_a_clock = world.settings.time or (log and log.times_s is not None)
    return {
        "fill_mbit": first_fill_mbit + refill_mbit,
        "refill_mbit": refill_mbit,
        "saved_mbit": saved_mbit,
        "saved_mbit_per_day": saved_mbit / days if on_a_clock and days else None,
        "backhaul_ratio": (all_mbit - hit_mbit + refill_mbit) / all_mbit,
    }


def measure_parts(world: World, routes: Routes) -> dict[str, dict[str, int]]:
    """By tier of stations and by group of users, where there are any."""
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
