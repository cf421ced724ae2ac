"""The periods of a run, and the world as each decision and each request meets it.

A run without `[time]` is one period without end.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags
from ..errors import InputError
from ..protocols.channel.downtimes import Downtimes
from ..protocols.channel.roster import Roster
from ..protocols.channel.settings import TOKEN_HOLDER
from ..protocols.interface.machine import Role
from ..world.placement import Placement
from ..world.snapshots import by_request, snapshots
from ..world.views import surviving
from ..world.world import World
from .measures.own import OwnMeasure
from .period import Period
from .scenarios.schema import Settings
from .shared_work import SharedWork

MOST_PERIODS = 100_000


class Span(NamedTuple):
    """A stretch of time in which no station commits, goes down or comes back."""

    first_s: float
    end_s: float
    requests: slice
    working: Flags


class Timeline:
    """What all policies of a replication share. Given an `only_period`, it has that one, without end."""

    def __init__(
        self,
        settings: Settings,
        world: World,
        only_period: Period | None = None,
        own_curves: Sequence[OwnMeasure] = (),
        shared: SharedWork | None = None,
    ) -> None:
        self.settings = settings
        self.world = world
        self.own_curves = own_curves
        self.shared = shared or SharedWork()
        self.downtimes = Downtimes(settings.faults, Roster.of(world))
        self.period_s = settings.time.period_s if settings.time and not only_period else np.inf
        if (periods := world.requests.time_s[-1] // self.period_s + 1) > MOST_PERIODS:
            raise InputError(
                f"time.period_s = {self.period_s:g} cuts the run's {world.requests.time_s[-1]:,.0f} s into "
                f"{periods:,.0f} periods, and a run takes at most {MOST_PERIODS:,}. Raise it"
            )
        if not only_period and (settings.curve_period or 0) >= periods:
            raise InputError(
                f"time.curve_period = {settings.curve_period} is not a period of this run: "
                f"they count from 0, and its last is {periods - 1:.0f}"
            )
        self.edges_s = np.append(0, np.arange(1, periods + 1) * self.period_s)
        self.first = only_period or Period(settings, self._first_world(), shared=self.shared)

    def _first_world(self) -> World:
        up = self.downtimes.ever_up()
        return self.shared.get("first world", (up,), lambda: surviving(next(snapshots(self.world, self.edges_s)), up))

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    @cached_property
    def warnings(self) -> list[str]:
        """A warning for each kind of fault that names agents which this world was drawn without."""
        faults = self.settings.faults
        crashing = [name for crash in faults.crashes for name in crash.agents if name != TOKEN_HOLDER]
        cut_off = [name for cut in faults.partitions for name in (*cut.side, *(cut.other_side or ()))]
        down = [name for outage in faults.outages for name in outage.agents]
        warnings = []
        for key, names in {"faults.crashes": crashing, "faults.partitions": cut_off, "faults.outages": down}.items():
            if not names:
                continue
            roster = Roster.of(self.world).only(Role.STATION) if names is down else Roster.of(self.first.view.world)
            if absent := roster.absent(names, key):
                warnings.append(
                    f"{key} names {', '.join(absent)}, which this world lacks at its start, "
                    "so the fault applies only to those that it has"
                )
        return warnings

    def times_s(self, period: Period) -> tuple[float, float]:
        """When a period starts and ends."""
        first_s, end_s = self.edges_s[period.number : period.number + 2].tolist()
        return first_s, end_s

    def only(self, first: Period) -> "Timeline":
        """A timeline of this period alone, with the first period's requests, or else the very first request."""
        requests = self.world.requests
        early = requests.only(slice(max(requests.before(self.period_s), 1)))
        return Timeline(self.settings, replace(self.world, requests=early), first)

    @cached_property
    def served(self) -> World:
        """The world that the requests meet."""
        return self.shared.get("served world", (self.settings.faults.outages, self.first.alive), self._served)

    def _served(self) -> World:
        world = self.in_reach
        if self.downtimes.spans:
            world = world if world.movement else by_request(world)
            links = world.links
            world = replace(
                world, links=links.only(self.downtimes.up_for(links.station, world.requests.time_s[links.user]))
            )
        return surviving(world, self.first.alive)

    def spans(self, first_s: float, end_s: float) -> Iterator[Span]:
        edges_s = [first_s, *sorted(set(self.downtimes.changes_s(first_s, end_s))), end_s]
        for edges in pairwise(edges_s):
            requests = slice(*map(self.world.requests.before, edges))
            yield Span(*edges, requests, self.first.alive & self.downtimes.up_at(edges[0]))

    @cached_property
    def in_reach(self) -> World:
        """The world that the requests would meet if no station were down."""
        world = self.world
        return self.shared.get("world in reach", (), lambda: by_request(world) if world.movement else world)

    def later_snapshots(self) -> Iterator[World]:
        """The world at the start of each period but the first."""
        return snapshots(self.world, self.edges_s[1:-1])

    def later_period(self, number: int, snapshot: World, held: Placement) -> Period:
        world = surviving(replace(snapshot, held=held), self.first.alive & self.downtimes.up_at(snapshot.now_s))
        return Period(self.settings, world, number, self.first.crashed, world.alive, self.shared)

    def after_the_end(self, held: Placement) -> Period:
        """The state when the last request has come, as a period for which nothing is decided."""
        world = next(snapshots(self.world, np.nextafter(self.world.requests.time_s[-1:], np.inf)))
        return Period(self.settings, replace(world, held=held), alive=self.first.alive)
