"""Taking a policy through a run, and keeping what the page shows of it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ...policies.registry import Policy
from ...protocols.interface.outcome import Outcome
from ...protocols.plan import Plan
from ...section import Section
from ...simulator.courses import Reacting
from ...simulator.negotiation.engines import negotiate_unwatched
from ...simulator.playing import Played, Playing, play
from ...simulator.recordings.recording import Recording
from ...simulator.replication import Replication
from ...simulator.stage import Stage
from ...simulator.stepping import Simulation
from ...world.placement import Placement

MOST_PERIODS, MOST_MESSAGES = 14, 600_000  # that are recorded unasked, of all policies together
MOST_PLACEMENTS = 200  # of a policy


@dataclass
class Followed:
    label: str
    replication: Replication
    played: Played = field(init=False)
    kind: str = "central"
    recordings: dict[int, Recording] = field(default_factory=dict)  # by period
    held: dict[int, Placement] = field(default_factory=dict)  # at the end of each period, or of some


def follow(
    label: str,
    replication: Replication,
    chosen: tuple[Policy, Section | None],
    periods: Collection[int],
    policies: int,
    progress: Callable[[int], None] | None,
) -> Followed:
    """The first period is recorded, and the `periods`, or else the next ones as far as one of `policies` may."""
    followed, count = Followed(label, replication), len(replication.timeline)

    def wanted(period: int) -> bool:
        messages = sum(len(one.messages) for one in followed.recordings.values())
        unasked = period < MOST_PERIODS / policies and messages < MOST_MESSAGES / policies
        return not period or (period in periods if periods else unasked)

    def settle(stage: Stage, policy: Policy, plan: Plan) -> Outcome:
        followed.kind = "negotiated"
        if not wanted(stage.period):
            return negotiate_unwatched(stage.view.world, plan, stage.network)
        model = Simulation(replication, stage, policy, plan)
        outcome = model.finish(progress)
        followed.recordings[stage.period] = model.recording()
        return outcome

    def period_ended(playing: Playing) -> None:
        period = len(playing.rows) - 1
        if isinstance(playing.course, Reacting):
            followed.kind = "reactive"
        if (count - 1 - period) % -(-count // MOST_PLACEMENTS) == 0:
            followed.held[period] = playing.course.held()

    followed.played = play(replication.timeline, *chosen, settle, period_ended)
    return followed
