"""The Mesa agents. Each owns one protocol node, and knows nothing but that node's state and its own inbox.

Their properties are views for an observer: copies, under the world's ids, which no protocol reads.
"""

from collections.abc import Collection, Mapping
from typing import Any

import mesa

from ..protocols.channel.roster import Roster
from ..protocols.interface.machine import Address, Role
from ..protocols.transports.endpoints import Packet
from ..protocols.transports.membership import HeartbeatNode
from ..protocols.transports.node import Node


class Member(mesa.Agent):
    """The base of the Mesa agents: each step passes its inbox to its protocol node, and fills its outbox."""

    other_side = Role.STATION  # whom it ranks, and has offers with

    def __init__(self, model: mesa.Model, address: Address, node: Node | HeartbeatNode, roster: Roster) -> None:
        super().__init__(model)
        self.address = address
        self.node = node
        self.inbox: list[Packet] = []
        self.outbox: list[Packet] = []
        self._ids = roster.ids

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}>"

    def step(self, now: int = 1) -> None:
        inbox, self.inbox = self.inbox, []
        self.outbox = self.node.step(now, inbox)

    def remove(self) -> None:
        """Crash for good from the next round on, and leave `model.agents` and the space now."""
        self.model.remove_member(self)  # pyright: ignore[reportAttributeAccessIssue]

    @property
    def holdings(self) -> Collection[int]:
        return self.node.holdings()

    @property
    def id(self) -> Any:
        return self._ids[self.address.role][self.address.number]

    @property
    def role(self) -> str:
        return self.address.role.name.lower()

    @property
    def is_down(self) -> bool:
        """Whether it has crashed, or is restarting or paused."""
        return self.address in self.model.outages.kind_of  # pyright: ignore[reportAttributeAccessIssue]

    @property
    def cache(self) -> tuple[Any, ...]:
        return ()

    @property
    def preferences(self) -> Any:
        """The ids that the agent has ranked, best first.

        Empty until it has ranked, and in protocols without rankings.
        """
        return self._named(self.node.machine.preferences())

    @property
    def open_offers(self) -> Any:
        """Under deferred acceptance, the ids with which it has an offer open: made and not rejected, or held."""
        return self._named({party: sorted(others) for party, others in self.node.machine.offers().items()})

    @property
    def state(self) -> dict[str, Any]:
        """The values that its machine describes itself by. They have indices, as the machine has, and no ids."""
        return dict(self.node.machine.describe())

    def _named(self, lists: Mapping[int, Collection[int]]) -> Any:
        return self._ids_of(self.other_side, lists.get(self.address.number, ()))

    def _ids_of(self, role: Role, numbers: Collection[int]) -> tuple[Any, ...]:
        return tuple(self._ids[role][number] for number in numbers)


class User(Member):
    """A user, which reports its demand and link quality to the stations it reaches."""

    @property
    def preferences(self) -> tuple[Any, ...]:
        """The files that it wants, the most wanted first."""
        wants = self.model.world.demand.of(self.address.number)  # pyright: ignore[reportAttributeAccessIssue]
        order = (-wants.weights).argsort(kind="stable")
        return self._ids_of(Role.FILE, wants.files[order[wants.weights[order] > 0]].tolist())


class Station(Member):
    """A small base station, a helper or a caching device."""

    other_side = Role.FILE

    @property
    def cache(self) -> tuple[Any, ...]:
        return self._ids_of(Role.FILE, sorted(self.holdings))


class Provider(Member):
    """A service provider's server (SPS). It speaks for its files, so its views are dicts by file."""

    def _named(self, lists: Mapping[int, Collection[int]]) -> dict[Any, tuple[Any, ...]]:
        return {self._ids[Role.FILE][file]: self._ids_of(Role.STATION, others) for file, others in lists.items()}


class File(Member):
    """A file that negotiates for itself."""


class Scheduler(Member):
    """The macro station or central scheduler."""


class Party(Member):
    """A proposer or receiver of a market that is given as preference lists, without a world."""


MEMBERS: dict[Role, type[Member]] = {
    Role.USER: User,
    Role.STATION: Station,
    Role.PROVIDER: Provider,
    Role.FILE: File,
    Role.SCHEDULER: Scheduler,
    Role.PROPOSER: Party,
    Role.RECEIVER: Party,
}
