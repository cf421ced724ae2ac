"""Running a policy, and keeping what the replay page shows of it."""

from collections.abc import Callable, Collection, Iterable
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


class Progress(NamedTuple):
    """How far a run has come. `round` is 0 as a period begins, and moves on only in those that are recorded."""

    label: str
    period: int
    round: int = 0
    messages: int = 0


class WatchedRun(NamedTuple):
    """One policy's run, with what the page shows of it."""

    label: str
    replication: Replication
    result: PolicyResult
    kind: str  # central, negotiated or reactive
    recordings: dict[int, Recording]  # by period
    held: dict[int, Placement]  # at the end of each period, or of some

    @property
    def policy(self) -> str:
        return self.result.measures["policy"]


def first_recordings(watched: Iterable[WatchedRun]) -> list[Recording]:
    """The first period of each run that negotiates."""
    return [one.recordings[0] for one in watched if 0 in one.recordings]


def watch_run(
    label: str, replication: Replication, periods: Collection[int], runs: int, progress: Callable[[Progress], None]
) -> WatchedRun:
    """Run the scenario's first policy, and record its first period and the `periods`.

    Without `periods`, it records the early ones, as far as its share of a page of so many `runs` allows.
    """
    policy = replication.scenario.policies[0]
    run, count = PolicyRun(replication.timeline, policy.name, "auto"), len(replication.timeline)
    recordings: dict[int, Recording] = {}
    held: dict[int, Placement] = {}
    kind = "central"
    while period := run.period:
        progress(Progress(label, period.number))
        number, decision = period.number, run.ask(policy)
        if isinstance(decision, Plan):
            kind, planned = "negotiated", PeriodPlan(period, policy.name, decision)
            if not number or (number in periods if periods else _has_room(number, recordings.values(), runs)):
                model = Simulation(replication, planned)
                recordings[number] = _record(model, Progress(label, number), progress)
                outcome = model.outcome()
            else:
                outcome = negotiate_on_fastest(planned.world, planned.plan, planned.network)
            decision = planned.placed(outcome, "agents")
        run.advance(decision)
        if (count - 1 - number) % -(-count // MOST_PLACEMENTS) == 0:
            held[number] = run.caches.held()
    kind = "reactive" if isinstance(run.caches, ReactiveCaches) and not recordings else kind
    return WatchedRun(label, replication, run.result(), kind, recordings, held)


def _record(model: Simulation, start: Progress, progress: Callable[[Progress], None]) -> Recording:
    return model.finish_recording(lambda now: progress(start._replace(round=now, messages=model.measures["messages"])))


def _has_room(period: int, recordings: Collection[Recording], runs: int) -> bool:
    return period < MOST_PERIODS / runs and sum(len(one.messages) for one in recordings) < MOST_MESSAGES / runs
