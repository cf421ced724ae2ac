"""Warnings for worlds in which the measures would mislead. Each names the cause, and the key to change."""

from collections.abc import Iterator

import numpy as np

from ..arrays import lengths_of
from ..world.world import World
from .reactive import LRU_ALL, QLRU, Reactive


def world_warnings(world: World) -> Iterator[str]:
    """Warn of a world without stations, with most users out of reach, or in which no file fits a cache.

    Where users move, `world` is the one in which each request is a user.
    """
    covered, users = int(np.count_nonzero(lengths_of(world.links.user_starts))), len(world.users)
    if not len(world.stations):
        yield f"no station was drawn, so nothing is cached. Raise {_key(world, 'density_per_km2')}, or widen the area"
    elif 2 * covered < users:
        what = "requests" if world.movement else "users"
        yield (
            f"only {covered:,} of {users:,} {what} are in reach of a station, so the "
            f"results mostly measure the macro station. Raise {_key(world, 'range_m')}, or check the positions and "
            "their unit"
        )
    if len(world.stations) and world.footprint.min() > world.capacity.max():
        stations = world.settings.stations
        key = (
            "cache_mb"
            if stations.cache_mb is not None
            else "cache_files"
            if stations.cache_ratio is None
            else "cache_ratio"
        )
        yield f"no file fits any cache, so nothing is cached. Raise {_key(world, key)}"


def learning_warnings(world: World) -> Iterator[str]:
    """Warn if no demand was learned before measuring starts."""
    time = world.settings.time
    if not world.demand.total.any():
        yield (
            "nothing was learned before measuring starts, so the first placement is a blind one. "
            f"Raise {_more_past(world)}" + ", or time.half_life_s" * bool(time and time.half_life_s)
        )


def cold_cache_warning(world: World, policy: str) -> str:
    """The warning that a reactive policy's warm-up was too short."""
    remedy = (
        f"Set {policy}.warm_up_requests"
        if world.settings.demand.stationary and not world.counts_requests
        else f"Raise {_more_past(world)}"
    )
    return f"the caches are still cold when measuring starts: the warm-up is too short to make them steady. {remedy}"


def backhaul_warnings(world: World, ratio: float, rule: object) -> Iterator[str]:
    """Warn if refills cost more backhaul than hits save. `rule` is that of reactive caches, and else None."""
    if ratio <= 1 + 1e-9:
        return
    small = int(np.count_nonzero(world.capacity < world.footprint.max()))
    if rule is None:
        cause = "each new placement has to be fetched. Raise time.period_s or time.half_life_s"
    elif small and not (isinstance(rule, Reactive) and rule.rule in (LRU_ALL, QLRU)):
        cause = (
            f"{small:,} of {len(world.stations):,} stations have no cache, or none for the largest files, and a miss "
            "that goes through one is fetched a second time to be stored. Raise their cache_files or cache_mb"
        )
    else:
        cause = "stations fetch copies of misses that did not go through them. Store fewer, as by a lower qlru.q"
    yield f"the caches use {ratio:.2f} times the backhaul of having none: {cause}"


def _key(world: World, name: str) -> str:
    return f"the {name} of stations.tiers" if world.settings.stations.tiers else f"stations.{name}"


def _more_past(world: World) -> str:
    if log := world.inputs.demand:
        return f"{world.settings.demand.split_key}, or " + (
            "use a longer log" if log.plays is None else "demand.requests"
        )
    return "time.warm_up_s" if world.settings.time else "demand.window_s and demand.requests"
