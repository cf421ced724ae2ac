"""What each kind of policy does in a period: decide, commit and fetch; keep all; or change with every request."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from ..delivery import cautions
from ..delivery.downloads import able_to_send
from ..delivery.filling import Stock, size_mbit
from ..delivery.online import Online, OwnCaches
from ..delivery.reactive import AT_ONCE, Caches, Reactive, Timing
from ..delivery.routing import Routes, route
from ..delivery.warming import warm_up
from ..policies.hindsight import Foresight
from ..world.library import MBIT_PER_MB
from ..world.placement import Placement
from ..world.views import surviving
from .measures.placement import Valued
from .measures.result import Measures
from .stage import Settled, Stage
from .timeline import Span, Timeline


class Placing:
    """A policy that decides at each period's start. Its first placement is in the caches when measuring starts."""

    def __init__(self, timeline: Timeline, first: Settled, decide: Callable[[Stage], Settled]) -> None:
        self.timeline, self.first, self.decide = timeline, first, decide
        self.able = able_to_send(timeline.served, timeline.settings.delivery)
        self.stock = Stock(timeline.world, first.placement)
        self.first_fill_mbit = float(size_mbit(timeline.world, first.placement).sum())
        self.warnings = list(cautions.of_learning(timeline.first_stage.world))

    def held(self) -> Placement:
        return self.stock.arrived

    def period(self, stage: Stage, first_s: float, end_s: float) -> tuple[Measures, Routes, float]:
        """Returns the measures of its decision, the routes of its requests, and the megabits fetched in it."""
        time, parts = stage.settings.time, []
        if not (time and stage.period):
            settled, parts = self.first, list(self._serve(first_s, end_s))
        else:
            settled = self.decide(stage)
            takes_s = time.deadline_s or settled.measures.get("rounds", 0) * time.round_s
            commit_s = min(first_s + takes_s, end_s) if settled.negotiated else first_s
            parts = list(self._serve(first_s, commit_s))
            self.stock.commit(settled.placement.except_at(~stage.alive, self.stock.placement), stage.world.demand.total)
            parts += self._serve(commit_s, end_s)
        return settled.measures, Routes.joined([routes for routes, _ in parts]), sum(mbit for _, mbit in parts)

    def _serve(self, first_s: float, end_s: float) -> Iterator[tuple[Routes, float]]:
        for span in self.timeline.spans(first_s, end_s):
            since_s, fetched_mbit = self.stock.fetch(span.first_s, span.end_s, span.working)
            routed = partial(route, self.timeline.served, self.stock.placement, chosen=span.requests)
            routes, able = routed(since_s), self.able[self.stock.placement.stations]
            sending = routes.link if able.all() else routed(np.where(able, since_s, np.inf)).link
            yield routes._replace(sending=sending), fetched_mbit


class Foreseeing(Placing):
    """A yardstick that sees all requests beforehand, and places once."""

    def __init__(self, timeline: Timeline, foresight: Foresight) -> None:
        once = Settled({}, foresight.choose(timeline.served))
        super().__init__(timeline, once, lambda stage: once)
        self.warnings = []

    def period(self, stage: Stage, first_s: float, end_s: float) -> tuple[Measures, Routes, float]:
        routes = Routes.joined([routes for routes, _ in self._serve(first_s, end_s)])
        note = "looks ahead: placed for the requests that were to come"
        return _worth(stage, self.held()) | {"notes": note}, routes, 0.0


def _worth(stage: Stage, held: Placement) -> Measures:
    return stage.worth(Valued.of(stage.world, held.only(stage.alive[held.stations])))


class Reacting:
    """Caches that change with every request."""

    def __init__(self, timeline: Timeline, name: str, caching: Reactive | Online) -> None:
        self.timeline = timeline
        stage = timeline.first_stage  # its links leave out the users who are away, as for any other policy
        world = surviving(replace(timeline.world, links=stage.world.links), stage.alive)
        if isinstance(caching, Online):
            self.caches = OwnCaches(name, caching, world)
        else:
            self.caches = Caches.empty(caching, world.footprint, world.capacity)
        cold = warm_up(self.caches, world, caching.warm_up_requests)
        self.first_fill_mbit = float(size_mbit(timeline.world, self.held()).sum())
        self.warnings = [cautions.of_cold_caches(timeline.world, name)] * cold

    def held(self) -> Placement:
        return self.caches.contents()

    def period(self, stage: Stage, first_s: float, end_s: float) -> tuple[Measures, Routes, float]:
        self.caches.copied[:] = 0
        routes = Routes.joined([self._serve(span) for span in self.timeline.spans(first_s, end_s)])
        held, refill_mbit = self.held(), float(self.caches.copied @ stage.world.library.size_mb) * MBIT_PER_MB
        return _worth(stage, held), routes, refill_mbit

    def _serve(self, span: Span) -> Routes:
        world, timed = self.timeline.served, self.timeline.settings.time is not None
        requests = world.requests.only(span.requests)
        self.caches.suspend(~span.working, span.first_s, span.end_s)
        timing = Timing.of(world, requests, span.working, timed) if timed or not span.working.all() else AT_ONCE
        if isinstance(self.caches, OwnCaches):
            return self.caches.serve(world.links, requests, timing, self.timeline.world.requests.only(span.requests))
        return self.caches.serve(world.links, requests, timing)
