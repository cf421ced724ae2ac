"""A protocol of the user's own, among neighbouring stations."""

from collections.abc import Callable
from dataclasses import dataclass

from .discovery.agent_factory import AgentFactory, stations_among
from .discovery.survey import Survey
from .interface.machine import Machine, Send
from .interface.specs import AgentSpecs, Peers
from .plan import Plan


@dataclass(frozen=True, kw_only=True)
class OwnProtocol(Plan):
    """Each station runs `machine(survey, neighbours)`."""

    why_not_repeat = "only your machine knows what still stands. On plain, it can say that again with a Timer"
    machine: Callable[[Survey, tuple[int, ...]], Machine]

    def hops(self, stations: int, files: int) -> int:
        return 1000 + 10 * (stations + files)

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        return AgentSpecs(factory.users_and_stations(self._station))

    def _station(self, survey: Survey, peers: Peers) -> tuple[list[Send], Machine]:
        return [], self.machine(survey, stations_among(peers))
