"""Running a policy, and keeping what the replay page shows of it."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from ...protocols.plan import Plan
from ...simulator.caches import ReactiveCaches
from ...simulator.negotiation.engines import negotiate_on_fastest
from ...simulator.placing import PeriodPlan
from ...simulator.policy_run import PolicyResult, PolicyRun
from ...simulator.recordings.recording import Recording
from ...simulator.replication import Replication
from ...simulator.stepping import Simulation
from ...world.placement import Placement

MOST_PERIODS, MOST_MESSAGES = 14, 600_000  # that are recorded unasked, of all policies together
MOST_PLACEMENTS = 200  # of a policy


class WatchedRun(NamedTuple):
    """One policy's run, with what the page shows of it."""

    label: str
    replication: Replication
    result: PolicyResult
    kind: str  # central, negotiated or reactive
    recordings: dict[int, Recording]  # by period
    held: dict[int, Placement]  # at the end of each period, or of some


def watch_run(
    label: str,
    replication: Replication,
    periods: Collection[int] = (),
    runs: int = 1,
    progress: Callable[[int], None] | None = None,
) -> WatchedRun:
    """Run the scenario's first policy, and record its first period and the `periods`.

    Without `periods`, it records the early ones, as far as its share of a page of so many `runs` allows.
    """
    policy = replication.scenario.policies[0]
    run, count = PolicyRun(replication.timeline, policy.name), len(replication.timeline)
    recordings: dict[int, Recording] = {}
    held: dict[int, Placement] = {}
    kind = "central"
    while period := run.period:
        number, decision = period.number, run.ask(policy)
        if isinstance(decision, Plan):
            kind, planned = "negotiated", PeriodPlan(period, policy.name, decision)
            if not number or (number in periods if periods else _has_room(number, recordings.values(), runs)):
                model = Simulation(replication, planned)
                recordings[number] = model.finish_recording(progress)
                outcome = model.outcome()
            else:
                outcome = negotiate_on_fastest(planned.world, planned.plan, planned.network)
            decision = planned.placed(outcome, "agents")
        run.advance(decision)
        if (count - 1 - number) % -(-count // MOST_PLACEMENTS) == 0:
            held[number] = run.caches.held()
    kind = "reactive" if isinstance(run.caches, ReactiveCaches) else kind
    return WatchedRun(label, replication, run.result(), kind, recordings, held)


def _has_room(period: int, recordings: Collection[Recording], runs: int) -> bool:
    return period < MOST_PERIODS / runs and sum(len(one.messages) for one in recordings) < MOST_MESSAGES / runs
