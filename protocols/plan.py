"""What a policy hands to an engine: which protocol settles the placement, and the local rules it runs by."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from .channel.network import Network
from .discovery.agent_factory import AgentFactory
from .interface.machine import BuiltIn
from .interface.specs import AgentSpecs


@dataclass(frozen=True, kw_only=True)
class Plan:
    """A protocol with its parameters, as a policy returns it. Each protocol has a subclass, beside its machines."""

    messages: ClassVar[tuple[type[BuiltIn], ...]] = ()  # what it sends beside reports
    why_not_repeat: ClassVar[str] = ""  # unless its machines say what `stands`
    why_not_detected: ClassVar[str] = ""  # if its agents cannot detect the end
    soft_state: ClassVar[bool] = False  # it repairs loss and crashes itself, and so runs on no transport but plain
    # How the page reads from its messages why a file is not held, beside the `reasons` that its machines give.
    explained_by: ClassVar[str | None] = None
    measures: ClassVar[Mapping[str, Callable[[Any], Any]]] = {}  # of each round, by name: functions of the Mesa model
    gamma: float | None = None  # if given, users also report friends and their term of Eq. 1 with this weight

    @property
    def goes_by_demand(self) -> bool:
        """Whether agents go by the world's demand as it is, with no forecast and no prices."""
        return True

    @property
    def has_beliefs(self) -> bool:
        """Whether its agents say what they take others to hold. Otherwise `wrong_beliefs` is not measured."""
        return True

    @property
    def has_one_result(self) -> bool:
        """Whether it promises the same result in whatever order its messages arrive."""
        return True

    def within(self, rounds: int) -> "Plan":
        """The plan for a negotiation that is stopped after so many rounds. Most protocols take no account of that."""
        return self

    def hops(self, stations: int, files: int) -> int:
        """The longest chain of messages to allow for, discovery included."""
        return 3

    def last_round(self, network: Network) -> int | None:
        """When to stop a protocol that would go on for ever."""
        return None

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        """Specify the agents that take part, each with its machine."""
        raise NotImplementedError

    def about(self) -> dict[str, Any]:
        """The plan's parameters, as a recording stores them."""
        return {}
