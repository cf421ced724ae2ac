"""A policy's way through a run: a decision in each period, and the requests in between.

A run without `[time]` is one period without end.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Flags
from ...delivery import cautions
from ...delivery.measures import measure_backhaul, measure_delivery, measure_parts
from ...delivery.reactive import Reactive
from ...delivery.routing import Routes
from ...errors import InputError
from ...policies.hindsight import Foresight
from ...policies.registry import Policy
from ...protocols.channel.downtimes import Downtimes
from ...protocols.channel.roster import Roster
from ...section import Section
from ...world.library import MBIT_PER_MB
from ...world.placement import Placement
from ...world.snapshots import by_request, snapshots
from ...world.views import surviving
from ...world.world import World
from ..measures.outcomes import Outcomes
from ..measures.result import OF_A_PERIOD, Measures, Result
from ..measures.totals import Totals
from ..scenarios.schema import Settings
from .courses import Foreseeing, Placing, Reacting
from .stage import Settle, Settled, Stage

MOST_PERIODS = 100_000


class Played(NamedTuple):
    measures: Measures  # the fields of a `Result`
    placement: Placement  # at the end
    periods: list[dict[str, Any]]
    outcomes: Outcomes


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

    def play(
        self,
        policy: Policy,
        table: Section | None,
        settle: Settle | None = None,
        period_ended: Callable[[], None] | None = None,
        first: Settled | None = None,
    ) -> Played:
        """`first` is the first period's decision, if that has been settled already."""
        decision = first or self.first_stage.decide(policy, table)
        if isinstance(decision, Reactive):
            course = Reacting(self, policy, decision)
        elif isinstance(decision, Foresight):
            course = Foreseeing(self, policy, decision)
        else:
            course = Placing(self, policy, table, settle, first or self.first_stage.settle(policy, decision, settle))
        totals, routes, rows = Totals(), [], []
        for period, stage in enumerate(self._stages(course.held)):
            first_s, end_s = self.edges_s[period : period + 2].tolist()
            measures, served, refill_mbit = course.period(stage, first_s, end_s)
            routes.append(served)
            totals.add(measures, len(served.link))
            rows.append(
                {"period": period, "start_s": first_s, "policy": policy.name}
                | self._row(measures, served, first_s, refill_mbit)
            )
            if period_ended:
                period_ended()
        placement, everything = course.held(), Routes.joined(routes)
        measures, downloads = measure_delivery(self.served, everything, self.settings.delivery)
        backhaul = measure_backhaul(
            self.served, everything, course.first_fill_mbit, sum(row["refill_mbit"] for row in rows)
        )
        warnings = "\n".join([*cautions.of_world(self.in_reach), *course.warnings, *downloads.warnings]) or None
        named = {
            "policy": policy.name,
            "engine": "agents" if self.settings.engine == "agents" else "fast",
            "warnings": warnings,
        }
        world = self.world
        ids = world.users.ids, world.library.ids, world.stations.ids
        outcomes = Outcomes(
            world.requests, everything.link, downloads.time_s, self.served.links.station, self.edges_s, *ids
        )
        measures = named | measures | backhaul | measure_parts(self.served, everything) | totals.measures()
        return Played(measures, placement, rows, outcomes)

    def spans(self, first_s: float, end_s: float) -> Iterator[Span]:
        edges_s = [first_s, *sorted(set(self.downtimes.changes_s(first_s, end_s))), end_s]
        for edges in pairwise(edges_s):
            requests = slice(*map(self.world.requests.before, edges))
            yield Span(*edges, requests, self.first_stage.alive & self.downtimes.up_at(edges[0]))

    @cached_property
    def in_reach(self) -> World:
        """The world that the requests would meet if no station were down."""
        return by_request(self.world) if self.world.movement else self.world

    def _stages(self, held: Callable[[], Placement]) -> Iterator[Stage]:
        first = self.first_stage
        yield first
        dead = first.dead_for_good()
        for period, world in enumerate(snapshots(self.world, self.edges_s[1:-1]), 1):
            world = surviving(replace(world, held=held()), first.alive & self.downtimes.up_at(world.now_s))
            yield Stage(self.settings, world, period, dead, world.alive)

    def _row(self, measures: Measures, routes: Routes, first_s: float, refill_mbit: float) -> dict[str, Any]:
        requests, count = self.world.requests, len(routes.link)
        missed_mb = requests.size_mb[requests.before(first_s) :][:count][routes.link < 0]
        own = {"requests": count, "hits": routes.hits, "hit_ratio": routes.hits / count if count else None}
        own |= {"backhaul_mbit": float(missed_mb.sum() * MBIT_PER_MB), "refill_mbit": refill_mbit}
        return {name: (measures | own).get(name, getattr(Result, name, None)) for name in OF_A_PERIOD}
