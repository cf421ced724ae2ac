"""Which runs of a scenario a replay page shows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Integral

import networkx as nx

from ...errors import InputError
from ...simulator.negotiation.engines import CannotRepeat
from ...simulator.replication import Replication
from ...simulator.run import prepare
from ...simulator.scenarios.layers import Draft
from ...simulator.stepping import first_plans, nothing_to_watch
from .watched_run import Progress, WatchedRun, watch_run

YARDSTICK = "lru"  # stands beside the others on a clock


@dataclass(frozen=True)
class Choice:
    """The options of `watch` that choose its runs. `named` is whether the caller has named the policies."""

    compare: bool = False
    named: bool = False
    periods: Sequence[int] = ()
    replication: int = 0
    graph: nx.Graph | None = None

    def prepare(self, draft: Draft) -> Replication:
        """The scenario's world, with all its policies."""
        # Whether a policy can run on the repeat transport is asked only of those that are shown.
        whole = prepare(draft.updated({"protocol.transport": None}), self.replication, self.graph)
        for period in self.periods:
            if not isinstance(period, Integral) or not 0 <= period < len(whole.timeline):
                raise InputError(f"there is no period {period!r}: this run has 0 to {len(whole.timeline) - 1}")
        return whole

    def variants(self, draft: Draft, whole: Replication) -> Iterator[tuple[str, Draft]]:
        """The label and the scenario of each run to show, with one policy each.

        Beside a comparison stand the named policies that do not negotiate.
        """
        names, negotiators = whole.settings.policies, (planned.policy for planned in first_plans(whole))
        negotiated = list(negotiators if self.compare and self.named else islice(negotiators, 1))
        if not negotiated and (self.compare or not whole.settings.time):
            raise nothing_to_watch(whole)
        if self.compare:
            first = draft.updated({"policies": negotiated[0]})
            yield "Fault-free", first.updated({"faults": None, "protocol.transport": "reliable"})
            yield "Plain", first.updated({"protocol.transport": "plain", "protocol.termination": None})
            yield "Reliable", first.updated({"protocol.transport": "reliable"})
            yield "Repeat", first.updated({"protocol.transport": "repeat", "protocol.termination": None})
            names = [name for name in names if self.named and name not in negotiated]
        elif not self.named:
            names = negotiated[:1] or names
        yield from ((name, draft.updated({"policies": name})) for name in names)

    def run(self, draft: Draft, whole: Replication, progress: Callable[[Progress], None]) -> list[WatchedRun]:
        """Run and record the variants on the world of `whole`."""
        variants, watched = dict(self.variants(draft, whole)), []
        for label, variant in variants.items():
            try:
                replication = whole.on_same_world(variant.check())
                watched.append(watch_run(label, replication, self.periods, len(variants), progress))
            except CannotRepeat:
                if not self.compare:
                    raise
        if whole.settings.time and YARDSTICK not in variants:
            yardstick = whole.on_same_world(draft.updated({"policies": YARDSTICK}).check())
            watched.append(watch_run(YARDSTICK, yardstick, (), 1, progress))
        return watched
