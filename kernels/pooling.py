"""The twin of gossip's exchange of Counts and Shares. Route r joins station r // p and the provider in place r % p."""

from collections.abc import Callable

import numpy as np

from ..arrays import Flags, Ints
from ..protocols.gossip.choosing import Chooser
from ..protocols.gossip.forecast import StationCounts, pool
from ..world.world import World
from .round_channel import RoundChannel
from .wire import PROVIDER, STATION, Wire


class Pooling:
    def __init__(self, wire: Wire, kinds: tuple[int, int], world: World, files_of: dict[int, Ints]) -> None:
        self.providers, self.files = list(files_of), list(files_of.values())
        self.library, shape = world.library, (len(world.stations), len(files_of))
        station, place = np.indices(shape).reshape(2, -1)
        ends = STATION + station, PROVIDER + np.array(self.providers, dtype=np.int64)[place]
        self.counts, self.shares = RoundChannel(wire, kinds[0], *ends), RoundChannel(wire, kinds[1], *ends[::-1])
        self.counts_round, self.shares_round = np.zeros((2, *shape), np.int64)
        self.latest: list[dict[int, StationCounts]] = [{} for _ in files_of]

    def forget_at_station(self, station: int) -> None:
        self.shares_round[station] = 0

    def forget_at_provider(self, provider: int) -> None:
        place = self.providers.index(provider)
        self.counts_round[:, place], self.latest[place] = 0, {}

    def step(
        self, now: int, down: Ints, due: tuple[bool, bool], able: Flags, chooser: Callable[[int], Chooser]
    ) -> None:
        if not self.providers:
            return
        for sent_round, routes, shares in self.shares.arriving(now, down):
            for station, place in self._newest(routes, self.shares_round, sent_round):
                chooser(station).hear_provider(self.providers[place], shares[place])
        self._answer(now, down)
        if due[0]:
            writes = able[:, None] & (due[1] | (self.shares_round == 0))
            counted = {station: chooser(station).counted() for station in np.flatnonzero(writes.any(axis=1)).tolist()}
            owners = {station: self.library.provider[one.files] for station, one in counted.items()}
            entries = sum(
                np.bincount(own, minlength=self.library.provider_count)[self.providers][writes[station]].sum()
                for station, own in owners.items()
            )
            self.counts.send(now, np.flatnonzero(writes), int(7 * writes.sum() + 3 * entries), counted)

    def _answer(self, now: int, down: Ints) -> None:
        if not (mail := self.counts.arriving(now, down)):
            return
        for sent_round, routes, counted in mail:
            for station, place in self._newest(routes, self.counts_round, sent_round):
                self.latest[place][station] = counted[station]
        asking = np.unique(np.concatenate([routes for _, routes, _ in mail]))
        places = (asking % len(self.providers)).tolist()
        shares = {
            place: pool((one for _, one in sorted(self.latest[place].items())), self.files[place], len(self.library))
            for place in set(places)
        }
        self.shares.send(now, asking, sum(4 + len(self.files[place]) for place in places), shares)

    def _newest(self, routes: Ints, heard_round: Ints, sent_round: int) -> list[list[int]]:
        """The station and the place of each route on which this is the newest message yet."""
        routes = routes[heard_round.flat[routes] < sent_round]
        heard_round.flat[routes] = sent_round
        return np.column_stack(np.divmod(routes, len(self.providers))).tolist()
