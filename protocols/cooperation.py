"""Neighbourhood best response: stations that share users agree on complementary contents.

- Of two neighbours, the one whose id hashes lower goes first. Both work that out alone; nobody orders them.
- A station makes its k-th move when it has the k-th Contents of every earlier neighbour and the (k - 1)-th of every
  later one, and then sends its own. So neighbours never move at once, and each move is made on the same facts
  whatever the channel does. Stations that are not neighbours move in parallel.
- The first `sweeps` moves are noisy, and one more is not. A station that changes its contents without noise calls
  for another move with Again, which each station passes on once. A first move always counts as a change: the
  earlier neighbours moved without knowing what the station holds.

A noiseless move raises the whole network's hit ratio by what the station gains, so the calls end, in a placement
that no station can improve alone.
"""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, chain

import numpy as np

from ..world.hashing import mix
from .best_response import NO_DEMAND, NO_GAIN, NOISY_MOVE, NOT_MOVED, View, cooling, respond_to, view_of
from .discovery.agent_factory import AgentFactory, stations_among
from .discovery.survey import Survey
from .interface.machine import Address, BuiltIn, Machine, Message, Reasons, Role, Send
from .interface.specs import AgentSpecs, Peers
from .plan import Plan


@dataclass(frozen=True)
class Contents(BuiltIn):
    """The files that a station holds after its move number `sweep`."""

    sweep: int
    files: tuple[int, ...]

    @property
    def numbers(self) -> int:
        return 1 + len(self.files)

    @property
    def subject(self) -> int:
        return self.sweep

    @property
    def caption(self) -> str:
        return f"sweep {self.sweep}"


@dataclass(frozen=True)
class Again(BuiltIn):
    """A call for all stations to make move number `sweep`."""

    sweep: int

    @property
    def subject(self) -> int:
        return self.sweep

    @property
    def caption(self) -> str:
        return f"sweep {self.sweep}"


def precedence(station: int, seed: int) -> int:
    """A hash of the station's id, which orders it among its neighbours (lowest first) and seeds its noise."""
    return mix(seed + station) >> 1


class Cooperator(Machine):
    """A station's machine: it moves when its neighbours' Contents have come, and then sends its own."""

    def __init__(self, number: int, neighbours: tuple[int, ...], view: View, plan: "CooperationPlan") -> None:
        self.number = number
        self.view = view
        self.sweeps = plan.sweeps
        self.seed = precedence(number, plan.seed)
        self.neighbours = tuple(Address(Role.STATION, one) for one in neighbours)
        self.earlier = {one: (precedence(one, plan.seed), one) < (self.seed, number) for one in neighbours}
        self.heard = dict.fromkeys(neighbours, Contents(0, ()))
        self.called: set[int] = set()
        self.sweep = 0
        self.awaited = self._awaited_neighbours()
        self.held = np.zeros(len(view.files), dtype=bool)
        self.files: tuple[int, ...] = ()
        self._respond()  # until its first move it holds what its own users want most

    def start(self) -> list[Send]:
        sends = []
        while not self.awaited and (self.sweep <= self.sweeps or self.sweep + 1 in self.called):
            self.sweep += 1
            self.awaited = self._awaited_neighbours()
            if (self._respond() or self.sweep == 1) and self.sweep > self.sweeps:
                sends += self._call(self.sweep + 1)
            sends += self._to_all(Contents(self.sweep, self.files))
        return sends

    def receive(self, sender: Address, message: Message) -> list[Send]:
        if isinstance(message, Again):
            return self._call(message.sweep) + self.start()
        assert isinstance(message, Contents)
        neighbour = sender.number
        if message.sweep > self.heard[neighbour].sweep:
            self.heard[neighbour] = message
        if message.sweep >= self.sweep + self.earlier[neighbour]:
            self.awaited.discard(neighbour)
        return [] if self.awaited else self.start()

    def _awaited_neighbours(self) -> set[int]:
        """The neighbours whose Contents it lacks for its next move."""
        return {one for one, first in self.earlier.items() if self.heard[one].sweep < self.sweep + first}

    def _respond(self) -> bool:
        told = [contents.files for contents in self.heard.values()]
        starts = np.array([0, *accumulate(map(len, told))])
        files = np.fromiter(chain.from_iterable(told), np.int64)
        noise, seed = cooling(self.sweep, self.sweeps), self.seed + self.sweep
        changed = respond_to(self.view, files, starts[:-1], starts[1:], self.held, noise, seed)
        if changed:
            self.files = tuple(self.view.files[self.held].tolist())
        return changed

    def _call(self, sweep: int) -> list[Send]:
        if sweep in self.called:
            return []
        self.called.add(sweep)
        return self._to_all(Again(sweep))

    def _to_all(self, message: Message) -> list[Send]:
        return [Send(neighbour, message) for neighbour in self.neighbours]

    def holdings(self) -> Collection[int]:
        return self.files

    def beliefs(self) -> Collection[tuple[int, int]]:
        return frozenset().union(*[_copies(neighbour, contents.files) for neighbour, contents in self.heard.items()])

    def describe(self) -> dict[str, int]:
        return {"moves made": self.sweep}

    def reasons(self) -> Reasons:
        moved = NOISY_MOVE if cooling(self.sweep, self.sweeps) else NO_GAIN
        reason = moved if self.sweep else f"{NOT_MOVED} Until then it holds what its own users want most."
        return {(self.number, None): reason if len(self.view.files) else NO_DEMAND}


@lru_cache(maxsize=4096)
def _copies(station: int, files: tuple[int, ...]) -> frozenset[tuple[int, int]]:
    """A station's (station, file) pairs. Cached: a recording asks for beliefs after every message, and few are new."""
    return frozenset((station, file) for file in files)


@dataclass(frozen=True, kw_only=True)
class CooperationPlan(Plan):
    """The plan in which neighbouring stations best-respond to one another, with noise for the first `sweeps` moves."""

    messages = (Contents, Again)
    why_not_repeat = "its stations move in lock-step, and each step must be known to have arrived"
    sweeps: int
    seed: int

    def hops(self, stations: int, files: int) -> int:
        return 3 + 2 * stations * (self.sweeps + 100)  # at worst the stations move one after another

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        return AgentSpecs(factory.users_and_stations(self._station))

    def _station(self, survey: Survey, peers: Peers) -> tuple[list[Send], Machine]:
        neighbours = stations_among(peers)
        view = view_of(survey, 0, np.array(neighbours, dtype=np.int64))
        return [], Cooperator(int(survey.stations[0]), neighbours, view, self)
