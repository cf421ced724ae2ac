"""What a policy can answer when it is asked what to cache."""

from collections.abc import Callable
from dataclasses import dataclass

from ..delivery.belady import Belady
from ..delivery.online import Online
from ..delivery.reactive import Reactive
from ..protocols.gossip.adaptive.plan import Keeping
from ..protocols.plan import Plan
from ..world.placement import Placement
from ..world.world import World


@dataclass(frozen=True)
class Solved:
    """A solver's placement. The optimum is at most 1 / (1 - gap) times as good: a gap of 0 is proven."""

    placement: Placement
    gap: float


@dataclass(frozen=True)
class Foresight:
    """A yardstick that looks ahead: `choose` gets the world that the requests will meet, and places once."""

    choose: Callable[[World], Placement]


ForOnePeriod = Placement | Solved | Plan
ForWholeRun = Reactive | Online | Belady | Foresight | Keeping  # the policy is not asked again
Decision = ForOnePeriod | ForWholeRun
