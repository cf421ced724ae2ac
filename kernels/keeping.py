"""The twin of `agents.keeping` and of `protocols.gossip.adaptive.machines`, with all agents of a role in one state."""

# Numba's containers have no stubs, and NumPy's take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportAttributeAccessIssue=false, reportCallIssue=false

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numba.typed import Dict, List

from ..arrays import Flags, Floats, Ints, int64
from ..compiling import compiled
from ..delivery.reactive import AT_ONCE, Caches, Timing, look_up, store_in_place_of
from ..protocols.channel.network import LinkFaults, Network, kind_code
from ..protocols.gossip.adaptive.machines import Popular, Requests
from ..protocols.gossip.adaptive.neighbours import SERIAL_TO_IT, SHARED, hear_holds
from ..protocols.gossip.adaptive.neighbours import STATION as NEIGHBOUR
from ..protocols.gossip.adaptive.plan import Catalogue, Keeping, Presence, is_present, round_of_period
from ..protocols.gossip.adaptive.providers import Providers, hear_requests
from ..protocols.gossip.adaptive.stations import (
    REPORTED,
    Stations,
    hear_popular,
    hear_request,
    keep,
    reports_to,
    tells_neighbours,
    write_report,
)
from ..protocols.gossip.machines import Holds
from ..protocols.interface.machine import BYTES_PER_NUMBER, HEADER_BYTES
from ..protocols.interface.outcome import Tally, Traffic
from .channel import NEVER, NUMBER, fate
from .wire import PROVIDER, STATION

MESSAGES = Holds, Requests, Popular
HOLDS, REQUESTS, POPULAR = map(int64, range(len(MESSAGES)))
SENT, LOST, BYTES = range(3)

Header = tuple[int, int, int, int, int]  # the kind, sender, receiver and step; and the serial, total or edition


class Mail(NamedTuple):
    """The channel, and the messages that are under way."""

    conditions: LinkFaults
    presence: Presence
    codes: Ints  # by kind
    tally: Ints  # by kind
    posted: Ints  # one number: how many copies have been put in the queue
    queue: Any  # a heap of the arrival, the place in the order of sending, and the header
    contents: Any  # by that place: files, and chances


class KeepingKernel:
    """All stations and providers of adaptive gossip, run by compiled code. It has the methods of `KeepingAgents`."""

    def __init__(self, caches: Caches, catalogue: Catalogue, rule: Keeping) -> None:
        self.caches = caches
        self.stations = Stations.empty(np.arange(catalogue.stations), caches.capacity, catalogue, rule)
        self.providers = Providers.empty(catalogue.providers, catalogue, rule)
        self._under_way = np.zeros(1, np.int64), *_nothing_under_way()

    def open(self, network: Network) -> None:
        self._conditions, self._tally = network.conditions, np.zeros((len(MESSAGES), 3), np.int64)

    def traffic(self) -> Traffic:
        rows = zip(MESSAGES, self._tally.tolist(), strict=True)
        return Traffic({one.kind: Tally(sent, lost=lost, size_bytes=size) for one, (sent, lost, size) in rows if sent})

    def offer(self, station: int, file: int) -> None:
        if (evicted := keep(self.stations, station, file)) >= 0:
            store_in_place_of(self.caches, station, file, self.stations.victims[:evicted], AT_ONCE, np.inf, False)

    def serve(
        self, requests: tuple[Ints, Ints, Ints], reach: tuple[Ints, Ints], timing: Timing, presence: Presence, end: int
    ) -> tuple[Ints, Flags]:
        codes = np.array([kind_code(one.kind) for one in MESSAGES], dtype=np.int64)
        mail = Mail(self._conditions, presence, codes, self._tally, *self._under_way)
        served, in_cluster = np.full(len(requests[0]), -1, np.int32), np.zeros(len(requests[0]), dtype=bool)
        _serve(self.caches, self.stations, self.providers, mail, requests, reach, timing, served, in_cluster)
        _deliver(self.stations, self.providers, mail, end)
        return served, in_cluster


@compiled
def _nothing_under_way() -> tuple[Any, Any]:
    """An empty queue and its contents. Each is given its type by an entry."""
    queue, contents = List(), Dict()
    queue.append((0, 0, (0, 0, 0, 0, 0)))
    contents[0] = np.zeros(0, np.int64), np.zeros(0)
    queue.pop()
    contents.pop(0)
    return queue, contents


@compiled
def _serve(
    caches: Caches,
    stations: Stations,
    providers: Providers,
    mail: Mail,
    requests: tuple[Ints, Ints, Ints],
    reach: tuple[Ints, Ints],
    timing: Timing,
    served: Ints,
    in_cluster: Flags,
) -> None:
    (users, files, rounds), (user_starts, reached) = requests, reach
    for request in range(len(files)):
        file, now, first = files[request], rounds[request], user_starts[users[request]]
        if file < 0:
            continue
        _deliver(stations, providers, mail, now + 1)
        now_s = timing.asked_s[request] if len(timing.asked_s) else np.inf
        in_reach = reached[first : user_starts[users[request] + 1]]
        holder, in_cluster[request], passing = look_up(caches, file, in_reach, timing, now_s)
        served[request] = first + holder if holder >= 0 else -1
        for place in range(len(in_reach)):
            station = in_reach[place]
            hear_request(stations, station, file, in_reach)
            evicted = keep(stations, station, file) if place == passing else -1
            if evicted >= 0:
                store_in_place_of(caches, station, file, stations.victims[:evicted], timing, now_s, place > 0)
            if is_present(mail.presence, STATION + station, now):
                _write(stations, station, mail, now)


@compiled
def _write(stations: Stations, station: int, mail: Mail, now: int) -> None:
    step, total, none = stations.counts.requests[station], stations.own_requests[station], np.empty(0)
    if tells_neighbours(stations, station):
        table, held = stations.neighbours.table[station], stations.held[station, : stations.lengths[station]].copy()
        for place in range(stations.neighbours.used[station]):
            if table[place, SHARED]:
                table[place, SERIAL_TO_IT] += 1
                header = HOLDS, STATION + station, STATION + table[place, NEIGHBOUR], step, table[place, SERIAL_TO_IT]
                _post(mail, now, header, held, none, 2 + len(held))
    for provider in range(stations.catalogue.providers):
        if reports_to(stations, station, provider):
            files = np.empty(min(total, REPORTED), np.int64)
            numbers = 2 + 2 * write_report(stations, station, provider, files)
            _post(mail, now, (REQUESTS, STATION + station, PROVIDER + provider, step, total), files, none, numbers)


@compiled
def _deliver(stations: Stations, providers: Providers, mail: Mail, end: int) -> None:
    queue, contents = mail.queue, mail.contents
    while len(queue) and queue[0][0] < end:
        now, order, (kind, sender, receiver, step, number) = heappop(queue)
        (files, chances), row = contents.pop(order), receiver & NUMBER
        if not is_present(mail.presence, receiver, now):
            continue
        if kind == HOLDS:
            hear_holds(stations.neighbours, row, sender & NUMBER, step, number, files)
        elif kind == POPULAR:
            hear_popular(stations, row, sender & NUMBER, number, files, chances)
        elif hear_requests(providers, row, sender & NUMBER, number, files):
            length, header = providers.lengths[row], (POPULAR, receiver, sender, step, providers.edition[row])
            files, chances = providers.files[row, :length].copy(), providers.chances[row, :length].copy()
            _post(mail, now, header, files, chances, 2 + 2 * length)


@compiled
def _post(mail: Mail, now: int, header: Header, files: Ints, chances: Floats, numbers: int) -> None:
    (kind, sender, receiver, step, _), within = header, round_of_period(mail.presence, now)
    arrivals = fate(mail.conditions, sender, receiver, mail.codes[kind], step, within)
    mail.tally[kind, SENT] += 1
    mail.tally[kind, LOST] += arrivals[0] == NEVER
    mail.tally[kind, BYTES] += HEADER_BYTES + BYTES_PER_NUMBER * numbers
    for arrival in arrivals:
        if arrival != NEVER:
            mail.posted[0] += 1
            heappush(mail.queue, (now + arrival - within, mail.posted[0], header))
            mail.contents[mail.posted[0]] = files, chances
