"""Table I of Hamidouche et al. as a protocol of your own. It ends as `social-matching` does, on every transport.

cellcache watch examples/demo.toml --plugin examples/table_one.py --policy table-one --out table-one.html
"""

from dataclasses import dataclass

import numpy as np

import cellcache
from cellcache import Address, Knowledge, Message, Send, to_station


@dataclass(frozen=True)
class Propose(Message, kind="propose"):  # with the built-in's kind and subject, it meets the same faults
    file: int
    subject = property(lambda self: self.file)


class Reject(Propose, kind="reject"):
    pass


def score(survey: cellcache.Survey) -> cellcache.Scores:
    """Stations go by local popularity, and videos by the rate at which their users get them (Eq. 2)."""
    popularity = survey.demand()
    radio_mbps = survey.demand(survey.rate_mbps) / np.where(popularity > 0, popularity, 1)
    return cellcache.Scores(for_station=popularity, for_file=np.minimum(survey.backhaul_mbps, radio_mbps))


class Provider(cellcache.Machine):
    """Keeps offers of each video open to the best `quota` stations that have not rejected it."""

    def __init__(self, known: Knowledge, quota: int) -> None:
        heard, self.quota = known.adverts, quota
        self.choices = {file: sorted(heard, key=lambda one: -heard[one][at]) for at, file in enumerate(known.files)}

    def start(self) -> list[Send]:
        return [to_station(station, Propose(file)) for station, file in self.beliefs()]

    def receive(self, sender: Address, message: Reject) -> list[Send]:
        choices = self.choices[message.file]
        if sender.number not in choices:  # a double
            return []
        choices.remove(sender.number)
        return [to_station(station, Propose(message.file)) for station in choices[self.quota - 1 : self.quota]]

    def stands(self, send: Send) -> bool:
        return send.to.number in self.choices[send.message.file]

    def beliefs(self) -> list[tuple[int, int]]:
        return [(station, file) for file, choices in self.choices.items() for station in choices[: self.quota]]

    def preferences(self) -> dict[int, list[int]]:
        return self.choices


class Station(cellcache.Machine):
    """Of all videos that were ever proposed, holds the most popular ones as far as they fit, and rejects the rest."""

    def __init__(self, known: Knowledge) -> None:
        self.number, self.sizes, self.room = known.number, known.footprint, known.capacity[known.number]
        ranking = np.argsort(-score(known.survey).for_station[0], kind="stable")
        self.ranking = ranking[self.sizes[ranking] <= self.room]
        self.proposers: dict[int, Address] = {}
        self.held: set[int] = set()

    def receive(self, sender: Address, message: Propose) -> list[Send]:
        if message.file in self.proposers:  # a double
            return []
        self.proposers[message.file] = sender
        proposed = [file for file in self.ranking.tolist() if file in self.proposers]
        kept = set(proposed[: np.searchsorted(self.sizes[proposed].cumsum(), self.room, side="right")])
        rejected, self.held = {*self.held, message.file} - kept, kept
        return [Send(self.proposers[file], Reject(file)) for file in sorted(rejected)]

    def answer_again(self, sender: Address, message: Propose) -> list[Send]:
        return [] if message.file in self.held else [Send(sender, Reject(message.file))]

    def holdings(self) -> set[int]:
        return self.held

    def preferences(self) -> dict[int, np.ndarray]:
        return {self.number: self.ranking}


class Settings(cellcache.Section):
    quota: int = 14


@cellcache.policy("table-one", Settings)
def table_one(world: cellcache.World, settings: Settings) -> cellcache.OwnProtocol:
    """Providers propose videos, and stations keep the locally popular ones."""
    return cellcache.OwnProtocol(
        station=Station,
        provider=lambda known: Provider(known, settings.quota),
        advert=lambda survey: score(survey).for_file,
        score=score,
        copies=settings.quota,
        repeats=True,
        order_independent=True,
        explained_by="offers",
    )
