"""Your own messages. The transport makes them reliable, and restarts the protocol after a crash.

cellcache run city --plugin examples/own_protocol.py --policy take-turns --set faults.loss=0.3
"""

from dataclasses import dataclass

import numpy as np

import cellcache


@dataclass(frozen=True)
class Chosen(cellcache.Message):
    files: tuple[int, ...]


class Chooser(cellcache.Machine):
    """Waits for its neighbours with lower numbers, then chooses, valuing a file less for each that has it."""

    def __init__(self, survey: cellcache.Survey, neighbours: tuple[int, ...]) -> None:
        self.survey = survey
        self.earlier = {one for one in neighbours if one < survey.stations[0]}
        self.later = [one for one in neighbours if one not in self.earlier]
        self.heard: dict[int, tuple[int, ...]] = {}
        self.files: tuple[int, ...] = ()

    def start(self) -> list[cellcache.Send]:
        if self.heard.keys() != self.earlier:
            return []
        worth = self.survey.demand()[0]
        for station in sorted(self.heard):  # not in order of arrival, which faults would change
            worth[list(self.heard[station])] *= 0.6
        ranking = np.argsort(-worth, kind="stable")
        self.files = tuple(ranking[np.cumsum(self.survey.footprint[ranking]) <= self.survey.capacity[0]].tolist())
        return [cellcache.to_station(one, Chosen(self.files)) for one in self.later]

    def receive(self, sender: cellcache.Address, message: cellcache.Message) -> list[cellcache.Send]:
        if not isinstance(message, Chosen) or sender.number in self.heard:
            return []
        self.heard[sender.number] = message.files
        return self.start()

    def holdings(self) -> tuple[int, ...]:
        return self.files


@cellcache.policy("take-turns")
def take_turns(world: cellcache.World) -> cellcache.OwnProtocol:
    """Neighbours choose once, one after another."""
    return cellcache.OwnProtocol(machine=Chooser)
