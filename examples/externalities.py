"""Matching with externalities: a file is worth to a station only what no neighbour's copy already serves.

- A station that would gain by a file asks its provider, which grants up to `quota` copies and takes none back. A
  station that was refused is told when a copy has become free.
- Each two neighbours share one Turn, and a station moves only while it has all of its Turns. It gives one up on
  request, unless it wants to move itself and has the lower number. A Turn says what its sender holds.

So neighbours never move at once, no move loses hits, and the moves end with no blocking pair, if files are of one size.
`race = true` plants a fault: a station believes the news of a neighbour that came last, even if it is older.

cellcache run city --plugin examples/externalities.py --policy externalities,social-matching,cooperative
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

import cellcache
from cellcache import Address, Knowledge, Message, Role, Send, to_station


class Settings(cellcache.Section):
    quota: int = 2**31
    race: bool = False


@dataclass(frozen=True)
class Holds(Message):
    moves: int
    files: tuple[int, ...]


class Turn(Holds): ...


class AskTurn(Message): ...


@dataclass(frozen=True)
class Ask(Message):
    file: int


class Grant(Ask): ...


class Refuse(Ask): ...


class Release(Ask): ...


class Vacancy(Ask): ...


def score(survey: cellcache.Survey, held: np.ndarray) -> cellcache.Scores:
    """A station wants the files that add most hits. A file would rather stay where it is."""
    gain = survey.unserved(held)
    return cellcache.Scores(for_station=gain, for_file=held[survey.stations])


class Provider(cellcache.Machine):
    """Counts the copies of its files, and who waits for one."""

    def __init__(self, quota: int) -> None:
        self.quota, self.copies, self.waiting = quota, Counter(), defaultdict(list)

    def receive(self, sender: Address, message: Ask) -> list[Send]:
        file = message.file
        if isinstance(message, Release):
            self.copies[file] -= 1
            return [Send(station, Vacancy(file)) for station in self.waiting.pop(file, [])]
        if self.copies[file] < self.quota:
            self.copies[file] += 1
            return [Send(sender, Grant(file))]
        self.waiting[file].append(sender)
        return [Send(sender, Refuse(file))]


class Station(cellcache.Machine):
    """Exchanges its worst file for the best that it can get, one at a time."""

    def __init__(self, known: Knowledge, race: bool) -> None:
        self.known, self.race, self.neighbours = known, race, set(known.stations)
        self.places = known.capacity[known.number] // known.footprint.max()
        self.own = Holds(0, ())
        self.heard = dict.fromkeys(self.neighbours, self.own)
        self.turns = {one for one in self.neighbours if one > known.number}
        self.asked_for, self.asked_by = set(), set()  # of the Turns
        self.pending = None  # the file that it has asked its provider for
        # Refusals less vacancies, which may overtake them. The files of a dead provider are refused for good.
        self.refused = np.array([Address(Role.PROVIDER, one) not in known.peers for one in known.provider], dtype=int)
        self.rank_files()

    def rank_files(self) -> None:
        held = np.zeros((len(self.known.capacity), len(self.known.files)), dtype=bool)
        held[tuple(np.array(self.beliefs(), dtype=int).reshape(-1, 2).T)] = True
        self.ranking = np.argsort(-score(self.known.survey, held).for_station[0], kind="stable").tolist()

    def wish(self) -> int | None:
        best = [file for file in self.ranking if file in self.own.files or self.refused[file] <= 0][: self.places]
        return next((file for file in best if file not in self.own.files), None)

    def start(self) -> list[Send]:
        """Do what is due: now, and after every message."""
        if self.pending is not None:
            return []
        wish = self.wish()
        if wish is not None and self.turns == self.neighbours:
            self.pending = wish
            return [self.to_provider(Ask(wish))]
        given = {one for one in self.asked_by & self.turns if wish is None or one < self.known.number}
        self.turns, self.asked_by = self.turns - given, self.asked_by - given
        lacking = set() if wish is None else self.neighbours - self.turns - self.asked_for
        self.asked_for |= lacking
        turn = Turn(self.own.moves, self.own.files)
        return [to_station(one, turn) for one in sorted(given)] + [
            to_station(one, AskTurn()) for one in sorted(lacking)
        ]

    def receive(self, sender: Address, message: Message) -> list[Send]:
        if isinstance(message, Holds) and (message.moves > self.heard[sender.number].moves or self.race):
            self.heard[sender.number] = message
            self.rank_files()
        match message:
            case Turn():
                self.turns.add(sender.number)
                self.asked_for.discard(sender.number)
            case AskTurn():
                self.asked_by.add(sender.number)
            case Vacancy(file):
                self.refused[file] -= 1
            case Refuse(file):
                self.refused[file] += 1
                self.pending = None
            case Grant(file):
                return self.take(file) + self.start()
        return self.start()

    def take(self, file: int) -> list[Send]:
        files = sorted([*self.own.files, file], key=self.ranking.index)
        self.own, self.pending = Holds(self.own.moves + 1, tuple(files[: self.places])), None
        news = [to_station(one, self.own) for one in self.known.stations]
        return news + [self.to_provider(Release(one)) for one in files[self.places :]]

    def to_provider(self, message: Ask) -> Send:
        return Send(Address(Role.PROVIDER, self.known.provider[message.file]), message)

    def holdings(self) -> tuple[int, ...]:
        return self.own.files

    def beliefs(self) -> list[tuple[int, int]]:
        return [(station, file) for station, holds in self.heard.items() for file in holds.files]

    def describe(self) -> dict[str, object]:
        return {"moves": self.own.moves, "waits for the Turns of stations": self.asked_for}

    def reasons(self) -> dict[tuple[int, int | None], str]:
        number, refused = self.known.number, np.flatnonzero(self.refused > 0).tolist()
        others = (
            "Beside its neighbours' copies, others add more hits." if self.wish() is None else "It has yet to move."
        )
        return {(number, None): others} | {(number, file): "Its provider has no copy to spare." for file in refused}


@cellcache.policy("externalities", Settings)
def externalities(world: cellcache.World, settings: Settings) -> cellcache.OwnProtocol:
    """Stations ask providers for the files that add most to what their neighbours hold."""
    return cellcache.OwnProtocol(
        station=lambda known: Station(known, settings.race),
        provider=lambda known: Provider(settings.quota),
        score=score,
        externalities=True,
        copies=settings.quota,
        proposers=Role.STATION,
        measures={"moves": lambda model: sum(agent.state.get("moves", 0) for agent in model.agents)},
    )


@cellcache.invariant("up to date", at_end=True)
def up_to_date(model: object) -> bool:
    """No station takes a neighbour to hold a file that it has dropped."""
    return model.measures["wrong_beliefs"] in (0, None)
