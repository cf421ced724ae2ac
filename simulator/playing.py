"""A policy's way through a run: a decision in each period, and the requests in between."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

from ..arrays import sum_where
from ..delivery import cautions
from ..delivery.measures import measure_delivery, measure_parts
from ..delivery.online import Online
from ..delivery.reactive import Reactive
from ..delivery.routing import Routes
from ..policies.hindsight import Foresight
from ..policies.registry import Policy
from ..section import Section
from ..world.library import MBIT_PER_MB
from ..world.placement import Placement
from .courses import Foreseeing, Placing, Reacting
from .measures.outcomes import Outcomes
from .measures.result import OF_A_PERIOD, Measures, Result
from .measures.totals import Totals
from .scenarios.plugins import staying
from .stage import Settle, Settled, Stage
from .timeline import Timeline


class Played(NamedTuple):
    measures: Measures  # the fields of a `Result`
    placement: Placement  # at the end
    periods: list[dict[str, Any]]
    outcomes: Outcomes


def play(
    timeline: Timeline,
    policy: Policy,
    table: Section | None,
    settle: Settle | None = None,
    period_ended: Callable[["Playing"], None] | None = None,
    first: Settled | None = None,
) -> Played:
    """`first` is the first period's decision, if that has been settled already."""

    def decide(stage: Stage) -> Settled:
        return stage.settle(policy, stage.decide(policy, table), settle)

    with nullcontext() if policy.built_in else staying():
        decision = first or timeline.first_stage.decide(policy, table)
        if isinstance(decision, Reactive | Online):
            course = Reacting(timeline, policy.name, decision)
        elif isinstance(decision, Foresight):
            course = Foreseeing(timeline, decision)
        else:
            course = Placing(timeline, first or timeline.first_stage.settle(policy, decision, settle), decide)
        playing = Playing(timeline, policy.name, course)
        while playing.stage:
            playing.advance()
            if period_ended:
                period_ended(playing)
    return playing.played()


class Playing:
    """A period at a time. `stage` is that of the next decision, or None at the end."""

    def __init__(self, timeline: Timeline, name: str, course: Placing | Reacting) -> None:
        self.timeline, self.name, self.course = timeline, name, course
        self.totals = Totals()
        self.routes: list[Routes] = []
        self.rows: list[dict[str, Any]] = []
        self._stages = timeline.stages(course.held)
        self.stage = next(self._stages, None)

    def advance(self) -> None:
        assert self.stage is not None
        period = self.stage.period
        first_s, end_s = self.timeline.edges_s[period : period + 2].tolist()
        measures, routes, refill_mbit = self.course.period(self.stage, first_s, end_s)
        self.routes.append(routes)
        self.totals.add(measures, len(routes.link))
        named = {"period": period, "start_s": first_s, "policy": self.name}
        self.rows.append(named | self._row(measures, routes, first_s, refill_mbit))
        self.stage = next(self._stages, None)

    def played(self) -> Played:
        timeline, course, routes = self.timeline, self.course, Routes.joined(self.routes)
        world, served, settings = timeline.world, timeline.served, timeline.settings
        refill_mbit = sum(row["refill_mbit"] for row in self.rows)
        measures, downloads = measure_delivery(served, routes, settings.delivery, course.first_fill_mbit, refill_mbit)
        warnings = "\n".join([*cautions.of_world(timeline.in_reach), *course.warnings, *downloads.warnings]) or None
        engine = "agents" if settings.engine == "agents" else "fast"
        named = {"policy": self.name, "engine": engine, "warnings": warnings}
        ids = world.users.ids, world.library.names, world.stations.ids
        return Played(
            named | measures | measure_parts(served, routes) | self.totals.measures(),
            course.held(),
            self.rows,
            Outcomes(world.requests, routes.link, downloads.time_s, served.links.station, timeline.edges_s, *ids),
        )

    def _row(self, measures: Measures, routes: Routes, first_s: float, refill_mbit: float) -> dict[str, Any]:
        requests, count = self.timeline.world.requests, len(routes.link)
        missed_mb = sum_where(routes.link < 0, requests.size_mb[requests.before(first_s) :][:count])
        own = {"requests": count, "hits": routes.hits, "hit_ratio": routes.hits / count if count else None}
        own |= {"backhaul_mbit": missed_mb * MBIT_PER_MB, "refill_mbit": refill_mbit}
        return {name: (measures | own).get(name, getattr(Result, name, None)) for name in OF_A_PERIOD}
