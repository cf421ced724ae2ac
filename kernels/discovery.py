"""The twin of `protocols.discovery`: which messages arrive, and when each listener goes on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..protocols.discovery.survey import Survey, survey_world
from ..world.demand import Demand
from ..world.world import World
from .channel import NEVER
from .wire import LAST_ROUND, REPORT, SCHEDULER, STATION, Wire, carry_all


class Heard(NamedTuple):
    arrived: Flags  # by message
    ready: Ints  # by listener: the round in which it goes on, or NEVER


def listen(wire: Wire, kind: int, arrivals: Ints, listener: Ints, listeners: int, hops: int) -> Heard:
    ready = np.ones(listeners, dtype=np.int64)
    np.maximum.at(ready, listener, arrivals)
    if not wire.reliable:
        ready = np.minimum(ready, 1 + hops * (1 + wire.conditions.max_delay_rounds))
        wire.tally[kind, LAST_ROUND] = max(wire.tally[kind, LAST_ROUND], ready.max())
        ready[ready > wire.limit] = NEVER
    return Heard(arrivals != NEVER, ready)


def report_numbers(world: World, lately: Demand | None = None) -> Ints:
    """How many numbers each user's report carries."""
    return 3 + np.diff(world.links.user_starts) + 2 * _entries(world.demand) + (2 * _entries(lately) if lately else 0)


def hear_reports(wire: Wire, world: World, gamma: float | None) -> Heard:
    links = world.links
    numbers = report_numbers(world)
    if gamma is not None:
        numbers += np.diff(world.social.adjacency.indptr) + 2 * _entries(world.social.appeal(gamma))
    first_round = np.ones(len(links), dtype=np.int64)
    arrivals = carry_all(wire, links.user, STATION + links.station, REPORT, numbers[links.user], first_round)
    return listen(wire, REPORT, arrivals, links.station, len(world.stations), hops=1)


class Summaries(NamedTuple):
    """What the scheduler heard, from which stations, and when it and the stations went on."""

    rows: tuple[Floats, ...]
    stations: Ints
    scheduler_ready: int
    all_ready: Ints


def hear_summaries(
    wire: Wire,
    kind: int,
    world: World,
    summarize: Callable[[Survey], tuple[Floats, ...]],
    gamma: float | None,
    spectrum: bool,
) -> Summaries:
    reports = hear_reports(wire, world, gamma)
    blocks = [summarize(survey) for survey in survey_world(world, gamma, reports.arrived, spectrum)]
    rows = [np.concatenate(parts) for parts in zip(*blocks, strict=True)]
    stations = np.arange(len(world.stations))
    numbers = np.full_like(stations, 1 + sum(row.shape[1] for row in rows))
    arrivals = carry_all(wire, STATION + stations, np.full_like(stations, SCHEDULER), kind, numbers, reports.ready)
    arrived, ready = listen(wire, kind, arrivals, np.zeros_like(stations), 1, hops=2)
    arrived &= ready[0] != NEVER
    all_ready = np.concatenate([reports.ready, ready])
    return Summaries(tuple(row[arrived] for row in rows), stations[arrived], int(ready[0]), all_ready)


def _entries(demand: Demand) -> Ints:
    return np.diff(demand.starts)[demand.profile]
