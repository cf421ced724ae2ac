"""The run loop: one policy's way through the periods. Whoever drives it writes

    run = PolicyRun(timeline, policy.name)
    while run.period:
        run.advance(run.ask(policy))
    result = run.result()

and may look at each period, or give `advance` a decision of their own.
"""

from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from ..arrays import sum_where
from ..delivery import validity
from ..delivery.measures import measure_delivery, measure_parts
from ..delivery.paths import miss_links
from ..delivery.routing import Routes
from ..errors import InputError
from ..policies.decisions import Decision, Foresight, ForOnePeriod, ForWholeRun
from ..policies.own.guards import private_copy
from ..policies.registry import Policy
from ..protocols.gossip.adaptive.plan import Keeping
from ..world.library import MBIT_PER_MB
from ..world.placement import Placement
from .caches import HindsightCaches, PeriodResult, ProactiveCaches, ReactiveCaches
from .curves import Curves, rounds_to_95
from .keeping_caches import KeepingCaches
from .measures.outcomes import Outcomes
from .measures.result import OF_A_PERIOD, Measures, Result
from .measures.totals import Totals
from .period import Period
from .placing import Placed, place
from .timeline import Timeline


class PolicyResult(NamedTuple):
    """What one policy's run came to."""

    measures: Measures  # the fields of a `Result`
    placement: Placement  # at the end
    periods: list[dict[str, Any]]
    outcomes: Outcomes
    curves: dict[str, np.ndarray] | None = None  # "round", and each measure that applies


class PolicyRun:
    """Hands out one period after another, and takes a decision for each. `period` is None at the end."""

    caches: ProactiveCaches | ReactiveCaches | HindsightCaches  # from the first decision on, which says what kind

    def __init__(self, timeline: Timeline, name: str, engine: str | None = None) -> None:
        """`engine` is that of the messages between negotiations, if it is not to be the scenario's."""
        self.timeline, self.name, self._engine = timeline, name, engine or timeline.settings.engine
        self.period: Period | None = timeline.first
        self.routes: list[Routes] = []  # by period
        self._rows: list[dict[str, Any]] = []
        self._totals = Totals()
        self._snapshots = timeline.later_snapshots()
        self._for_whole_run: ForWholeRun | None = None
        self._curves: dict[str, np.ndarray] | None = None
        self._warnings: tuple[str, ...] = ()  # of the first negotiation

    def __getstate__(self) -> dict[str, Any]:
        """A generator cannot be pickled, so a copy makes a new one for the snapshots, and skips those used."""
        return vars(self) | {"_snapshots": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._snapshots = islice(self.timeline.later_snapshots(), len(self.routes), None)

    def ask(self, policy: Policy) -> Decision:
        """The policy's decision for this period. One that holds for the whole run is asked for only once."""
        assert self.period is not None
        return self._for_whole_run or self.period.ask(policy)

    def advance(self, decision: Decision | Placed) -> None:
        """Carry out the decision, serve the period's requests, and go on to the next period."""
        period = self.period
        assert period is not None
        if isinstance(decision, ForOnePeriod):
            decision = place(period, self.name, decision)
        if not period.number:
            self._start(decision)
        if not isinstance(self.caches, ProactiveCaches):
            ended = self.caches.serve(period)
        elif isinstance(decision, Placed):
            ended = self.caches.serve(period, decision)
        else:
            kind = type(decision).__name__
            raise InputError(f"policy {self.name!r} returned {kind} in period {period.number}: only the first may")
        if period.has_curves:
            self._curves = self._curves_of(period, decision, ended)
        self.routes.append(ended.routes)
        self._totals.add(ended.measures, len(ended.routes.link))
        self._rows.append(self._row(period, ended))
        snapshot = next(self._snapshots, None)
        self.period = snapshot and self.timeline.later_period(period.number + 1, snapshot, self.caches.held())

    def result(self) -> PolicyResult:
        """The measures of the whole run, once it has ended."""
        timeline, caches, routes = self.timeline, self.caches, Routes.joined(self.routes)
        world, served, settings = timeline.world, timeline.served, timeline.settings
        refill_mbit = sum(row["refill_mbit"] for row in self._rows)
        fills_mbit = caches.first_fill_mbit, refill_mbit
        # A negotiation that overcomes its faults ends in the same placement, and so in the same downloads.
        measures, downloads = timeline.shared.get(
            f"delivery of {self.name}",
            (served, *routes, fills_mbit),
            lambda: measure_delivery(served, routes, settings.delivery, *fills_mbit),
        )
        warnings = [*validity.world_warnings(timeline.in_reach), *timeline.warnings, *caches.warnings]
        warnings += [*self._warnings, *downloads.warnings]
        warnings += validity.backhaul_warnings(world, measures["backhaul_ratio"] or 0, self._for_whole_run)
        engine = "agents" if settings.engine == "agents" else "fast"
        named = {"policy": self.name, "engine": engine, "warnings": "\n".join(warnings) or None}
        if self._curves:
            measures = measures | {"rounds_to_95": rounds_to_95(self._curves)}
        links = served.links.station, miss_links(served), served.requests.user
        ids = world.users.ids, world.library.names, world.stations.ids
        return PolicyResult(
            named | measures | measure_parts(served, routes) | self._totals.measures(),
            caches.held(),
            self._rows,
            Outcomes(world.requests, routes.link, downloads.time_s, *links, timeline.edges_s, *ids),
            self._curves,
        )

    def _start(self, first: Placed | ForWholeRun) -> None:
        assert not isinstance(first, Keeping)  # which comes with a negotiation's result
        if isinstance(first, Placed) and first.keeping:
            self.caches = KeepingCaches(self.timeline, first.keeping, first, self._engine)
            self._for_whole_run, self._warnings = first.keeping, first.warnings
        elif isinstance(first, Placed):
            self.caches, self._warnings = ProactiveCaches(self.timeline, first.placement), first.warnings
        elif isinstance(first, Foresight):
            self.caches, self._for_whole_run = HindsightCaches(self.timeline, first), first
        else:
            self.caches, self._for_whole_run = ReactiveCaches(self.timeline, self.name, first), first

    def _curves_of(self, period: Period, decision: Placed | ForWholeRun, ended: PeriodResult) -> dict[str, np.ndarray]:
        if isinstance(decision, Placed):
            curves = decision.curves or Curves.level(period, decision.placement, ended.measures)
        else:
            curves = Curves.level(period, self.caches.held(), ended.measures)
        if own := self.timeline.own_curves:
            world = private_copy(period.world if period.number else self.timeline.world)
            curves = curves.with_own(own, world, self.name)
        return curves.columns

    def _row(self, period: Period, ended: PeriodResult) -> dict[str, Any]:
        (first_s, _), routes = self.timeline.times_s(period), ended.routes
        requests, count = self.timeline.world.requests, len(routes.link)
        missed_mb = sum_where(routes.link < 0, requests.size_mb[requests.before(first_s) :][:count])
        values = ended.measures | {
            "requests": count,
            "hits": routes.hits,
            "hit_ratio": routes.hits / count if count else None,
            "backhaul_mbit": missed_mb * MBIT_PER_MB,
            "refill_mbit": ended.refill_mbit,
        }
        named = {"period": period.number, "start_s": first_s, "policy": self.name}
        return named | {name: values.get(name, getattr(Result, name, None)) for name in OF_A_PERIOD}
