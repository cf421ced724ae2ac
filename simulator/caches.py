"""The stations' caches during a run. Each kind of policy has a class that serves a period's requests from them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..delivery import validity
from ..delivery.belady import Belady, BeladyCaches
from ..delivery.downloads import able_to_send
from ..delivery.filling import CacheFill, size_mbit
from ..delivery.online import Online, OwnCaches
from ..delivery.reactive import AT_ONCE, Caches, Reactive, Timing
from ..delivery.routing import Routes, route
from ..delivery.warming import warm_up
from ..policies.decisions import Foresight
from ..world.demand import Requests
from ..world.library import MBIT_PER_MB
from ..world.placement import Placement
from ..world.views import surviving
from .measures.placement import RatedPlacement
from .measures.result import Measures
from .period import Period
from .placing import Placed
from .timeline import Span, Timeline


class PeriodResult(NamedTuple):
    """What happened in one period."""

    measures: Measures  # of its placement
    routes: Routes
    refill_mbit: float


class _FilledCaches:
    """Caches that hold a first placement when measuring starts, and fetch any later one over the backhaul."""

    def __init__(self, timeline: Timeline, first: Placement) -> None:
        self.timeline = timeline
        self.can_send = able_to_send(timeline.served, timeline.settings.delivery)
        self.fill = CacheFill(timeline.world, first)
        self.first_fill_mbit = float(size_mbit(timeline.world, first).sum())

    def held(self) -> Placement:
        return self.fill.arrived

    def _serve(self, first_s: float, end_s: float) -> Iterator[tuple[Routes, float]]:
        """The routes of each span's requests, and the megabits fetched in it."""
        world, placement = self.timeline.served, self.fill.placement
        can_send = self.can_send[placement.stations]
        for span in self.timeline.spans(first_s, end_s):
            since_s, fetched_mbit = self.fill.fetch(span.first_s, span.end_s, span.working)
            routes = sending = route(world, placement, since_s, span.requests)
            if not can_send.all():
                sending = route(world, placement, np.where(can_send, since_s, np.inf), span.requests)
            yield routes._replace(sending=sending.link), fetched_mbit


class ProactiveCaches(_FilledCaches):
    """The caches of a policy that places files at each period's start."""

    @property
    def warnings(self) -> list[str]:
        return list(validity.learning_warnings(self.timeline.first.world))

    def serve(self, period: Period, placed: Placed) -> PeriodResult:
        """The old files serve while a later period's negotiation lasts."""
        time, (first_s, end_s), parts = period.settings.time, self.timeline.times_s(period), []
        commit_s = first_s
        if time and period.number:
            if placed.negotiated:
                commit_s = min(first_s + (time.deadline_s or placed.measures["rounds"] * time.round_s), end_s)
            parts += self._serve(first_s, commit_s)
            placement = placed.placement.except_at(~period.alive, self.fill.placement)
            self.fill.commit(placement, period.world.demand.total)
        parts += self._serve(commit_s, end_s)
        return PeriodResult(
            placed.measures, Routes.joined([routes for routes, _ in parts]), sum(mbit for _, mbit in parts)
        )


class HindsightCaches(_FilledCaches):
    """The caches of a yardstick that sees all requests beforehand, and places once."""

    warnings = ()

    def __init__(self, timeline: Timeline, foresight: Foresight) -> None:
        super().__init__(timeline, foresight.choose(timeline.served))

    def serve(self, period: Period) -> PeriodResult:
        routes = Routes.joined([routes for routes, _ in self._serve(*self.timeline.times_s(period))])
        note = "looks ahead: placed for the requests that were to come"
        return PeriodResult(_measure(period, self.held()) | {"notes": note}, routes, 0.0)


class ReactiveCaches:
    """Caches that change with every request. They are warmed up before measuring starts."""

    def __init__(self, timeline: Timeline, name: str, rule: Reactive | Online | Belady) -> None:
        self.timeline = timeline
        first = timeline.first  # its links leave out the users who are away, as for any other policy
        world = surviving(replace(timeline.world, links=first.world.links), first.alive)
        if isinstance(rule, Online):
            self.caches = OwnCaches(name, rule, world)
        elif isinstance(rule, Belady):
            self.caches = BeladyCaches(rule, world, timeline.served)
        else:
            self.caches = Caches.empty(rule, world.footprint, world.capacity)
        cold = warm_up(self.caches, world, rule.warm_up_requests)
        self.first_fill_mbit = float(size_mbit(timeline.world, self.held()).sum())
        self.warnings = [validity.cold_cache_warning(timeline.world, name)] if cold else []
        self._notes = {"notes": rule.note} if isinstance(rule, Reactive) and rule.note else {}
        if isinstance(self.caches, BeladyCaches):
            self.caches.start_measuring()
            self._notes = {"notes": self.caches.note}
        self._unfetched_mbit = 0.0

    def held(self) -> Placement:
        return self.caches.contents()

    def serve(self, period: Period) -> PeriodResult:
        """A copy counts for the refill as far as it is fetched in this period."""
        (first_s, end_s), before_mbit = self.timeline.times_s(period), self._unfetched_mbit
        self.caches.copied[:] = 0
        routes = Routes.joined([self._serve(span) for span in self.timeline.spans(first_s, end_s)])
        self._unfetched_mbit = self.caches.queues.unfetched_mbit(end_s) if period.settings.time else 0.0
        stored_mbit = float(self.caches.copied @ period.world.library.size_mb) * MBIT_PER_MB
        refill_mbit = max(stored_mbit - (self._unfetched_mbit - before_mbit), 0.0)
        return PeriodResult(_measure(period, self.held()) | self._notes, routes, refill_mbit)

    def _serve(self, span: Span) -> Routes:
        world, timed = self.timeline.served, self.timeline.settings.time is not None
        requests = world.requests.only(span.requests)
        if timed:
            self.caches.queues.set_working(span.working, span.first_s)
        timing = Timing.of(world, requests, span.working, timed) if timed or not span.working.all() else AT_ONCE
        return self._route(span, requests, timing)

    def _route(self, span: Span, requests: Requests, timing: Timing) -> Routes:
        world = self.timeline.served
        if isinstance(self.caches, OwnCaches):
            return self.caches.serve(world.links, requests, timing, self.timeline.world.requests.only(span.requests))
        return self.caches.serve(world.links, requests, timing)


def _measure(period: Period, held: Placement) -> Measures:
    return period.measure(RatedPlacement.of(period.world, held.only(period.alive[held.stations])))
