"""Adaptive gossip on a clock: stations keep the misses that pass through them, and fetch nothing else.

There are no timers. A request names the stations that its user reaches, and each of them takes a step:

1. It counts the request, at several half-lives. `counting` weighs these against each other, and against the providers'
   lists, by how well they have foretold its requests.
2. If the request misses and passes through it, it keeps the file if that is worth more than what it would evict. A file
   is worth its chance of being asked for, times the share of the latest requests whose users reach no neighbour that
   has said that it holds the file.
3. It tells its neighbours what it Holds, as gossip does in a round: every tenth step, and after a change for as many
   steps as the loss that it has seen calls for. A neighbour that has been silent for too long is taken to hold nothing.
4. Every other step, it sends each provider the latest Requests for which it was the fastest station. A provider counts
   those that are new to it, also at several half-lives, and answers with the list of its Popular files, if it has
   worked that out anew since its last answer.

Nothing is acknowledged. Where the providers cannot be reached their lists grow stale and lose their weight, and the
station goes by its own counts.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, Ints
from ...interface.machine import Address, Message, Role, Send, to_station
from ..machines import Holds, Poll
from . import neighbours, providers, stations
from .neighbours import SERIAL_TO_IT, SHARED, STATION
from .plan import Catalogue, Keeping
from .providers import OTHER, Providers
from .stations import REPORTED, Stations


@dataclass(frozen=True, eq=False)
class Requests(Poll, kind="gossip_requests"):
    """A station's latest requests, of `total` so far. Here and in Holds, `round` is the station's step."""

    total: int
    files: Ints

    @property
    def numbers(self) -> int:
        return 2 + 2 * int(np.count_nonzero(self.files != OTHER))  # each of the provider's own files, and its place


@dataclass(frozen=True, eq=False)
class Popular(Poll, kind="gossip_popular"):
    """A provider's list, in answer to the Requests of that `round`."""

    edition: int
    files: Ints
    chances: Floats


class KeepingStation:
    """A station, which takes the four steps above."""

    def __init__(self, number: int, capacity: int, catalogue: Catalogue, rule: Keeping) -> None:
        self.state = Stations.empty(np.array([number]), np.array([capacity]), catalogue, rule)

    def hear_request(self, file: int, reach: Ints) -> None:
        stations.hear_request(self.state, 0, file, reach)

    def keep(self, file: int) -> Ints | None:
        """The files to evict for this one, or None if it is not to be stored."""
        evicted = stations.keep(self.state, 0, file)
        return None if evicted < 0 else self.state.victims[:evicted]

    def write(self) -> list[Send]:
        """What it sends at the end of a step."""
        state, sends = self.state, []
        step, total = int(state.counts.requests[0]), int(state.own_requests[0])
        if stations.tells_neighbours(state, 0):
            held = state.held[0, : state.lengths[0]].copy()
            for entry in state.neighbours.table[0, : state.neighbours.used[0]]:
                if entry[SHARED]:
                    entry[SERIAL_TO_IT] += 1
                    sends.append(to_station(int(entry[STATION]), Holds(step, int(entry[SERIAL_TO_IT]), held)))
        for provider in range(state.catalogue.providers):
            if stations.reports_to(state, 0, provider):
                stations.write_report(state, 0, provider, files := np.empty(min(total, REPORTED), np.int64))
                sends.append(Send(Address(Role.PROVIDER, provider), Requests(step, total, files)))
        return sends

    def receive(self, sender: Address, message: Message) -> list[Send]:
        if isinstance(message, Holds):
            neighbours.hear_holds(self.state.neighbours, 0, sender.number, message.round, message.serial, message.files)
        elif isinstance(message, Popular):
            stations.hear_popular(self.state, 0, sender.number, message.edition, message.files, message.chances)
        return []


class ListingProvider:
    """A provider, which answers reports with its list."""

    def __init__(self, catalogue: Catalogue, rule: Keeping) -> None:
        self.state = Providers.empty(1, catalogue, rule)

    def receive(self, sender: Address, message: Message) -> list[Send]:
        assert isinstance(message, Requests)
        state = self.state
        if not providers.hear_requests(state, 0, sender.number, message.total, message.files):
            return []
        files, chances = state.files[0, : state.lengths[0]].copy(), state.chances[0, : state.lengths[0]].copy()
        return [Send(sender, Popular(message.round, int(state.edition[0]), files, chances))]
