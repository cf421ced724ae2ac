"""A small protocol, and versions of it with one fault each. Without faults in the channel, all give the same result.

The station with the lowest number in a neighbourhood offers its second favourite file to its neighbours, takes that
back, and offers its favourite. Each station holds what it was last offered by its lowest neighbour, and confirms it.
"""

from dataclasses import dataclass

import cellcache


@dataclass(frozen=True)
class Offer(cellcache.Message):
    choice: int
    version: int


@dataclass(frozen=True)
class Thanks(cellcache.Message):
    version: int


class Sound(cellcache.Machine):
    def __init__(self, survey, neighbours):
        self.number, self.neighbours = int(survey.stations[0]), neighbours
        self.favourites = (-survey.demand()[0]).argsort(kind="stable")[:2].tolist()
        self.leader = min([self.number, *neighbours])
        self.files, self.version, self.thanked = [], 0, set()

    def start(self):
        return [*self.offers(1), cellcache.Timer(3, "again")]

    def wake(self, name):
        return self.offers(2)

    def offers(self, version):
        later = [one for one in self.neighbours if one > self.number]
        return [cellcache.to_station(one, Offer(self.favourites[-version], version)) for one in later]

    def receive(self, sender, message):
        if isinstance(message, Thanks):
            return self.on_thanks(sender.number, message)
        if sender.number == self.leader:
            self.take(message)
        return [cellcache.to_station(sender.number, Thanks(message.version))]

    def take(self, offer):
        if offer.version > self.version:
            self.files, self.version = [offer.choice], offer.version

    def on_thanks(self, station, thanks):
        self.thanked.add((station, thanks.version))
        return []

    def holdings(self):
        return self.files


class TakesStaleOffers(Sound):
    def take(self, offer):
        self.files = [offer.choice]


class KeepsWhatComesOutOfOrder(Sound):
    def take(self, offer):
        self.files = [offer.choice] if offer.version >= self.version else [*self.files, offer.choice]
        self.version = max(self.version, offer.version)


class ExpectsEachThanksOnce(Sound):
    def start(self):
        self.awaited = {(one, version) for one in self.neighbours for version in (1, 2)}
        return super().start()

    def on_thanks(self, station, thanks):
        self.awaited.remove((station, thanks.version))
        return []


class WaitsForEver(Sound):
    def wake(self, name):
        waiting = any((one, 1) not in self.thanked for one in self.neighbours if one > self.number)
        return [cellcache.Timer(3, "again")] if waiting else super().wake(name)


class GivesUpOnSlowThanks(Sound):
    def start(self):
        return [*self.offers(1), cellcache.Timer(9, "again")]

    def wake(self, name):
        return [send for send in self.offers(2) if (send.to.number, 1) in self.thanked]


def register():
    for machine in (Sound, *Sound.__subclasses__()):
        plan = cellcache.OwnProtocol(machine=machine, order_independent=True)
        cellcache.policy(machine.__name__)(lambda world, plan=plan: plan)


register()
