"""The agents engine of adaptive gossip on a clock: an object for each agent, and a packet for each message."""

from collections import defaultdict
from heapq import heappop, heappush
from itertools import count

import numpy as np

from ..arrays import Flags, Ints
from ..delivery.reactive import AT_ONCE, Caches, Timing, look_up, store_in_place_of
from ..protocols.channel.link_faults import Channel
from ..protocols.channel.network import Network
from ..protocols.gossip.adaptive.machines import KeepingStation, ListingProvider
from ..protocols.gossip.adaptive.plan import Catalogue, Keeping, Presence, is_present, round_of_period
from ..protocols.interface.machine import Address, Role, Send
from ..protocols.interface.outcome import Tally, Traffic
from ..protocols.transports.endpoints import MessageKey, Packet


class KeepingAgents:
    """Shows the requests to the stations in reach, and carries the agents' messages over the channel."""

    def __init__(self, caches: Caches, catalogue: Catalogue, rule: Keeping) -> None:
        self.caches = caches
        self.stations = [KeepingStation(*one, catalogue, rule) for one in enumerate(caches.capacity.tolist())]
        self.providers = [ListingProvider(catalogue, rule) for _ in range(catalogue.providers)]
        self._mail: list[tuple[int, int, Packet]] = []  # a heap, by arrival and then in the order of sending
        self._order = count()

    def open(self, network: Network) -> None:
        """Begin a period on this channel, and count its traffic from 0."""
        self._channel, self._tallies = Channel(network), defaultdict[str, Tally](Tally)

    def traffic(self) -> Traffic:
        return Traffic(dict(self._tallies))

    def offer(self, station: int, file: int) -> None:
        """Let a station take a file at once, if it would keep it as a miss."""
        if (victims := self.stations[station].keep(file)) is not None:
            store_in_place_of(self.caches, station, file, victims, AT_ONCE, np.inf, False)

    def serve(
        self, requests: tuple[Ints, Ints, Ints], reach: tuple[Ints, Ints], timing: Timing, presence: Presence, end: int
    ) -> tuple[Ints, Flags]:
        """As `delivery.reactive.replay`, for users, files and rounds. Mail is delivered up to the round `end`."""
        (user_starts, stations), total = reach, len(requests[0])
        served, in_cluster = np.full(total, -1, np.int32), np.zeros(total, dtype=bool)
        for request, (user, file, now) in enumerate(zip(*(column.tolist() for column in requests), strict=True)):
            if file < 0:
                continue
            self._deliver(presence, now + 1)
            first, now_s = user_starts[user], timing.asked_s[request] if len(timing.asked_s) else np.inf
            in_reach = stations[first : user_starts[user + 1]]
            holder, in_cluster[request], passing = look_up(self.caches, file, in_reach, timing, now_s)
            served[request] = first + holder if holder >= 0 else -1
            for place, number in enumerate(in_reach.tolist()):
                station = self.stations[number]
                station.hear_request(file, in_reach)
                if place == passing and (victims := station.keep(file)) is not None:
                    store_in_place_of(self.caches, number, file, victims, timing, now_s, place > 0)
                if is_present(presence, Role.STATION << 32 | number, now):
                    self._post(Address(Role.STATION, number), station.write(), presence, now)
        self._deliver(presence, end)
        return served, in_cluster

    def _deliver(self, presence: Presence, end: int) -> None:
        while self._mail and self._mail[0][0] < end:
            now, _, packet = heappop(self._mail)
            role, number = packet.receiver
            if packet.message and is_present(presence, role << 32 | number, now):
                agent = (self.stations if role == Role.STATION else self.providers)[number]
                self._post(packet.receiver, agent.receive(packet.sender, packet.message), presence, now)

    def _post(self, sender: Address, sends: list[Send], presence: Presence, now: int) -> None:
        within = round_of_period(presence, now) if sends else 0
        for receiver, message in sends:
            packet = Packet(sender, receiver, MessageKey(message.kind, message.subject), message)
            arrivals, tally = self._channel.arrivals(packet, within), self._tallies[message.kind]
            tally.sent, tally.lost = tally.sent + 1, tally.lost + (not arrivals)
            tally.size_bytes += packet.size_bytes
            for arrival in arrivals:
                heappush(self._mail, (now + arrival - within, next(self._order), packet))
