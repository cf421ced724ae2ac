"""The periods of a run, and the world as each decision and each request meets it.

A run without `[time]` is one period without end.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from ..protocols.channel.downtimes import Downtimes
from ..protocols.channel.roster import Roster
from ..world.placement import Placement
from ..world.snapshots import by_request, snapshots
from ..world.views import surviving
from ..world.world import World
from .scenarios.schema import Settings
from .stage import Stage

MOST_PERIODS = 100_000


class Span(NamedTuple):
    """A stretch of time in which no station commits, goes down or comes back."""

    first_s: float
    end_s: float
    requests: slice
    working: Flags


class Timeline:
    def __init__(self, settings: Settings, world: World) -> None:
        self.settings = settings
        self.world = world
        self.downtimes = Downtimes(settings.faults, Roster.of(world))
        self.period_s = settings.time.period_s if settings.time else np.inf
        if (periods := world.requests.time_s[-1] // self.period_s + 1) > MOST_PERIODS:
            raise InputError(
                f"time.period_s = {self.period_s:g} cuts the run's {world.requests.time_s[-1]:,.0f} s into "
                f"{periods:,.0f} "
                f"periods, and a run takes at most {MOST_PERIODS:,}. Raise it"
            )
        self.edges_s = np.append(0, np.arange(1, periods + 1) * self.period_s)

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    @cached_property
    def first_stage(self) -> Stage:
        world = next(snapshots(self.world, self.edges_s))
        return Stage(self.settings, surviving(world, self.downtimes.ever_up()))

    def first_period(self, stage: Stage) -> "Timeline":
        """Only that, as decided on this stage."""
        requests = self.world.requests
        timeline = Timeline(
            self.settings, replace(self.world, requests=requests.only(slice(max(requests.before(self.period_s), 1))))
        )
        timeline.first_stage = stage
        return timeline

    @cached_property
    def served(self) -> World:
        """The world that the requests meet."""
        world = self.in_reach
        if self.downtimes.spans:
            world = world if world.movement else by_request(world)
            links = world.links
            world = replace(
                world, links=links.only(self.downtimes.up_for(links.station, world.requests.time_s[links.user]))
            )
        return surviving(world, self.first_stage.alive)

    def spans(self, first_s: float, end_s: float) -> Iterator[Span]:
        edges_s = [first_s, *sorted(set(self.downtimes.changes_s(first_s, end_s))), end_s]
        for edges in pairwise(edges_s):
            requests = slice(*map(self.world.requests.before, edges))
            yield Span(*edges, requests, self.first_stage.alive & self.downtimes.up_at(edges[0]))

    @cached_property
    def in_reach(self) -> World:
        """The world that the requests would meet if no station were down."""
        return by_request(self.world) if self.world.movement else self.world

    def stages(self, held: Callable[[], Placement]) -> Iterator[Stage]:
        """`held` is asked at the start of each later period."""
        first = self.first_stage
        yield first
        dead = first.dead_for_good()
        for period, world in enumerate(snapshots(self.world, self.edges_s[1:-1]), 1):
            world = surviving(replace(world, held=held()), first.alive & self.downtimes.up_at(world.now_s))
            yield Stage(self.settings, world, period, dead, world.alive)

    def last_stage(self, held: Placement) -> Stage:
        """When the last request has come. Nothing is decided on it."""
        world = next(snapshots(self.world, np.nextafter(self.world.requests.time_s[-1:], np.inf)))
        return Stage(self.settings, replace(world, held=held), alive=self.first_stage.alive)
