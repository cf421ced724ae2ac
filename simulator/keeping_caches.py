"""The caches of `adaptive-gossip` on a clock: reactive ones, whose stations decide by messages what to keep."""

from collections import Counter

import numpy as np

from ..arrays import Flags, Ints
from ..delivery.filling import size_mbit
from ..delivery.reactive import AT_ONCE, FIFO, Caches, Reactive, Timing, most_held, routes_of
from ..delivery.routing import Routes
from ..kernels.keeping import KeepingKernel
from ..protocols.gossip.adaptive.plan import Catalogue, Keeping, KeepingPlan, Presence
from ..protocols.interface.outcome import Traffic
from ..world.demand import Requests
from ..world.space.links import Links
from ..world.views import surviving
from ..world.world import World
from .caches import PeriodResult, ReactiveCaches
from .measures.result import Measures
from .negotiation.engines import why_not_fast
from .period import Period
from .placing import Placed
from .timeline import Span, Timeline


class KeepingCaches(ReactiveCaches):
    """The caches of stations that keep misses by the rule of `adaptive-gossip`.

    They warm up on the earlier requests, and then take those files of the negotiation that they would keep.
    """

    caches: Caches

    def __init__(self, timeline: Timeline, rule: Keeping, negotiated: Placed, engine: str) -> None:
        world, settings, time = timeline.world, timeline.settings, timeline.settings.time
        assert time is not None
        self.timeline, self._negotiation = timeline, negotiated.measures
        self._round_s, self._period_rounds = time.round_s, max(round(min(time.period_s / time.round_s, 2**60)), 1)
        needs_agents = why_not_fast(settings.faults, settings.protocol, KeepingPlan)
        self._engine = "agents" if engine == "agents" or needs_agents else "fast"
        first = timeline.first
        start = surviving(first.world, first.alive)  # without the users who are away, as for any other policy
        self.caches = Caches.empty(Reactive(FIFO, None), world.footprint, start.capacity)
        catalogue = _catalogue(world, start.capacity, rule)
        if self._engine == "agents":
            from ..agents.keeping import KeepingAgents

            self._agents = KeepingAgents(self.caches, catalogue, rule)
        else:
            self._agents = KeepingKernel(self.caches, catalogue, rule)
        self._open(first)
        self._play(start.links, world.earlier_requests(), AT_ONCE, first.alive, 0.0)
        placement = negotiated.placement
        for station, file in zip(placement.stations.tolist(), placement.files.tolist(), strict=True):
            if not self.caches.slot_of[file, station]:
                self._agents.offer(station, file)
        self.first_fill_mbit = float(size_mbit(world, self.held()).sum())
        self.warnings, self._notes, self._unfetched_mbit = [], {}, 0.0

    def serve(self, period: Period) -> PeriodResult:
        """Serve a period's requests. The first period's measures also have its negotiation."""
        self._open(period)
        served = super().serve(period)
        before = {} if period.number else self._negotiation
        measures = {"engine": self._engine} | before | served.measures | _with_traffic(before, self._agents.traffic())
        return served._replace(measures=measures)

    def _open(self, period: Period) -> None:
        self._network = period.network
        self._agents.open(period.network)

    def _route(self, span: Span, requests: Requests, timing: Timing) -> Routes:
        return self._play(self.timeline.served.links, requests, timing, span.working, span.end_s)

    def _play(self, links: Links, requests: Requests, timing: Timing, working: Flags, end_s: float) -> Routes:
        rounds = np.floor(requests.time_s / self._round_s)
        users, files, rounds = (np.array(column, dtype=np.int64) for column in (requests.user, requests.file, rounds))
        reach = links.user_starts, links.stations_best_first.astype(np.int64, copy=False)
        presence, end = Presence.of(self._network, self._period_rounds, working), int(min(end_s / self._round_s, 2**60))
        return routes_of(links, *self._agents.serve((users, files, rounds), reach, timing, presence, end))


def _catalogue(world: World, capacity: Ints, rule: Keeping) -> Catalogue:
    """What the agents know from the start. Where no file is known then, the first request gives the usual size."""
    footprint, library = world.footprint, world.library
    known = footprint[world.known] if world.known.any() else footprint[world.requests.file[:1]]
    most, usually = most_held(footprint, capacity).max(initial=0), capacity.max(initial=0) // np.median(known)
    providers = library.provider_count * rule.pooling
    return Catalogue(footprint, library.provider, providers, len(capacity), int(most), int(usually))


def _with_traffic(measures: Measures, traffic: Traffic) -> Measures:
    """The measures of traffic, with more of it."""
    sizes = traffic.bytes_by_kind()
    counts = {"messages": traffic.messages(), "lost_messages": traffic.lost, "message_bytes": sum(sizes.values())}
    kinds = {"messages_by_kind": traffic.messages_by_kind(), "bytes_by_kind": sizes}
    return {name: measures.get(name, 0) + count for name, count in counts.items()} | {
        name: dict(sorted((Counter(measures.get(name, {})) + Counter(more)).items())) for name, more in kinds.items()
    }
