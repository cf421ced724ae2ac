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
    """What a policy returns to have the stations run a protocol of your own, on the agents engine.

    Parameters
    ----------
    machine
        A class or function that makes a station's `Machine` from `(survey, neighbours)`, once it has heard its users.
        The `Survey` has one row. The neighbours are the indices of the stations that it shares a user with.
    order_independent
        Promise that the result does not depend on the order of the messages. On the reliable transport, `check` then
        tests that it equals the fault-free result.
    gamma
        If given, users also report their friends, and `Survey.social_popularity` works, with this weight.

    Examples
    --------
    >>> class Favourite(cellcache.Machine):
    ...     def __init__(self, survey, neighbours):
    ...         self.file = survey.demand()[0].argmax()
    ...     def holdings(self):
    ...         return [self.file]
    >>> _ = cellcache.policy("favourite")(lambda world: cellcache.OwnProtocol(machine=Favourite))
    >>> len(cellcache.run("helpers", policies="favourite")["favourite"].placement["s1"])
    1
    """

    why_not_repeat = "only your machine knows what still stands. On plain, it can say that again with a Timer"
    machine: Callable[[Survey, tuple[int, ...]], Machine]
    order_independent: bool = False

    @property
    def has_one_result(self) -> bool:
        return self.order_independent

    @property
    def has_beliefs(self) -> bool:
        return getattr(self.machine, "have_beliefs", False)

    def hops(self, stations: int, files: int) -> int:
        return 1000 + 10 * (stations + files)

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        return AgentSpecs(factory.users_and_stations(self._station))

    def _station(self, survey: Survey, peers: Peers) -> tuple[list[Send], Machine]:
        return [], self.machine(survey, stations_among(peers))
