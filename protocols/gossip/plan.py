"""The plan of gossip: its agents, and for how long the simulator runs them."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...arrays import Ints
from ...world.demand import Demand
from ...world.world import World
from ..channel.network import Network
from ..discovery.agent_factory import AgentFactory
from ..discovery.survey import Sites
from ..interface.machine import Address, Role
from ..interface.specs import AgentSpec, AgentSpecs
from ..plan import Plan
from .choosing import GossipRules, silence_rounds
from .machines import Counts, GossipProvider, GossipStation, GossipUser, Holds, Poll, Shares

REPAIR_ROUNDS = 50


@dataclass(frozen=True, kw_only=True)
class GossipPlan(Plan):
    """The plan in which stations gossip for `rounds` rounds.

    With `lately`, the users' latest requests, counts are pooled. With `adaptive`, each station sets its own chance of
    moving.
    """

    messages = (Poll, Holds, Counts, Shares)
    soft_state = True
    rounds: int
    seed: int
    price: float = 0.0
    adaptive: bool = False
    lately: Demand | None = field(default=None, repr=False)

    @property
    def goes_by_demand(self) -> bool:
        return not self.lately and not self.price

    def within(self, rounds: int) -> "GossipPlan":
        return replace(self, rounds=min(self.rounds, rounds))

    def rules(self, hop_rounds: int) -> GossipRules:
        return GossipRules(self.rounds, self.seed, self.price, hop_rounds, self.adaptive)

    def files_by_provider(self, world: World) -> dict[int, Ints]:
        """The files of each provider that pools counts. It is empty where counts are not pooled."""
        owner = world.library.provider
        return {one: np.flatnonzero(owner == one) for one in np.unique(owner).tolist()} if self.lately else {}

    def last_round(self, network: Network) -> int:
        """The round at which to stop: after the planned rounds, and time to notice and to repair the last fault."""
        noticing = silence_rounds(1 - network.passing() * (1 - network.conditions.burst_loss), network.hop_rounds)
        faults = [
            first + (noticing if kind == "crash" else down_rounds)
            for first, agent, kind, down_rounds in network.outages
            if agent and agent.role == Role.STATION
        ]
        last_fault = max([network.healed_round, *faults])
        return max(self.rounds, last_fault and last_fault + REPAIR_ROUNDS)

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        world, rules = factory.world, self.rules(factory.patience_per_hop or 1)
        specs = {
            user: AgentSpec(frozenset(reports), partial(GossipUser, reports))
            for user, reports in factory.reports(self.lately)
        }
        providers = {
            Address(Role.PROVIDER, number): AgentSpec(
                factory.stations, partial(GossipProvider, files, len(world.library))
            )
            for number, files in self.files_by_provider(world).items()
        }
        for station in range(len(world.stations)):
            peers = frozenset([*factory.users_of(station), *factory.neighbours_of(station), *providers])
            site = Sites.of(world, np.array([station]), spectrum=False)
            specs[Address(Role.STATION, station)] = AgentSpec(peers, partial(GossipStation, site, rules))
        return AgentSpecs(specs | providers)
