"""Turn-taking choice: the Chinese restaurant game of Chen et al.

The paper makes one central pass over the files. The scheduler, the messages and any further pass are ours.

- The scheduler gives each sub-carrier to the station with the best RSRP (Eq. 14, 15), and sends a token round the
  files in order of popularity. The token carries every station's bandwidth, load and free space.
- The file that has the token goes where bandwidth over load is highest (Eq. 6, 7), if there is room. It moves only
  for a strict gain, and tells the station it leaves and the one it joins.
- The token stops when every file has had a turn since the last move: a Nash equilibrium.

There is one token, so choices come in one order whatever the channel does. Claims may overtake one another: a
station goes by each file's latest, and holds no more of them than fit.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from ..world.space.radio import subcarriers_won
from .command import stack_summaries, summary_of
from .discovery.agent_factory import AgentFactory
from .discovery.listening import Summary
from .discovery.survey import Survey
from .interface.machine import SCHEDULER, Address, BuiltIn, Machine, Message, Role, Send, to_station
from .interface.specs import AgentSpec, AgentSpecs, Peers
from .plan import Plan

WEIGHT_SCALE = 2**45  # popularity is a whole number, so that loads compare exactly; times 2**16 sub-carriers it fits


@dataclass(frozen=True)
class Game:
    """The fixed data of a game: the files in their order with their popularity, and the stations' sub-carriers."""

    files: tuple[int, ...]
    weights: tuple[int, ...]
    stations: tuple[int, ...]
    subcarriers: tuple[int, ...]


@dataclass(frozen=True)
class Token(BuiltIn):
    """The right to move, with every station's load and free space."""

    about_a_file = True
    game: Game
    loads: tuple[int, ...]
    room: tuple[int, ...]
    turn: int = 0
    content: int = 0  # how many files in a row are known to want no move

    @property
    def subject(self) -> int:
        return self.turn

    @property
    def numbers(self) -> int:
        return 2 + 2 * len(self.game.files) + 4 * len(self.loads)

    @property
    def caption(self) -> str:
        return f"turn {self.turn}"


@dataclass(frozen=True)
class Claim(BuiltIn):
    """A file's notice to a station that it joins or leaves."""

    about_a_file = True
    turn: int
    wanted: bool

    @property
    def subject(self) -> int:
        return self.turn

    @property
    def caption(self) -> str:
        return "joins" if self.wanted else "leaves"


class Player(Machine):
    """A file's machine: when it has the token, it moves to its best station and passes the token on."""

    def __init__(self, number: int, footprint: int) -> None:
        self.number = number
        self.footprint = footprint
        self.table: int | None = None
        self.station: int | None = None
        self.last_turn = -1

    def receive(self, sender: Address, message: Message) -> list[Send]:
        assert isinstance(message, Token)
        if message.turn <= self.last_turn:
            return []
        game, turn = message.game, message.turn
        self.last_turn = turn
        weight, loads, room = game.weights[turn % len(game.files)], list(message.loads), list(message.room)
        best, sends = self._best_table(message, weight), []
        if best != self.table:
            for table, sign in ((self.table, -1), (best, 1)):
                if table is not None:
                    loads[table] += sign * weight
                    room[table] -= sign * self.footprint
                    self.table, self.station = table, game.stations[table]
                    sends.append(to_station(self.station, Claim(turn, sign > 0)))
        content = 1 if sends else message.content + 1
        if content < len(game.files):
            successor = Address(Role.FILE, game.files[(turn + 1) % len(game.files)])
            sends.append(Send(successor, Token(game, tuple(loads), tuple(room), turn + 1, content)))
        return sends

    def _best_table(self, token: Token, weight: int) -> int | None:
        sizes, best = token.game.subcarriers, self.table
        best_size, best_load = (0, 1) if best is None else (sizes[best], token.loads[best])
        for table, (size, load, room) in enumerate(zip(sizes, token.loads, token.room, strict=True)):
            if table != self.table and room >= self.footprint and size * best_load > best_size * (load + weight):
                best, best_size, best_load = table, size, load + weight
        return best

    def beliefs(self) -> Collection[tuple[int, int]]:
        return [] if self.station is None else [(self.station, self.number)]

    def describe(self) -> dict[str, int]:
        return {"last turn": self.last_turn} if self.last_turn >= 0 else {}


class Table(Machine):
    """A station's machine, a table of the restaurant: it holds the files that have claimed it."""

    def __init__(self, capacity: int, footprint: Sequence[int]) -> None:
        self.capacity = capacity
        self.footprint = footprint
        self.latest: dict[int, tuple[int, bool]] = {}

    def receive(self, sender: Address, message: Message) -> list[Send]:
        assert isinstance(message, Claim)
        self.latest[sender.number] = max(self.latest.get(sender.number, (-1, False)), (message.turn, message.wanted))
        return []

    def holdings(self) -> Collection[int]:
        return fitting_claims(
            (file for file, (_, wanted) in self.latest.items() if wanted), self.footprint, self.capacity
        )


def fitting_claims(claimants: Iterable[int], footprint: Sequence[int], room: int) -> list[int]:
    """The claiming files that fit a station, in order of id.

    All do, unless the news that one has left is late or lost.
    """
    files = []
    for file in sorted(claimants):
        if footprint[file] <= room:
            room -= footprint[file]
            files.append(file)
    return files


def summarize(survey: Survey) -> tuple[Floats, Floats]:
    """A station's local demand, and the RSRP of each sub-carrier. A user that reaches n stations counts 1/n."""
    assert survey.sites.rsrp_dbm is not None
    return survey.demand(1 / survey.reach), survey.sites.rsrp_dbm


def first_token(rows: tuple[Floats, ...], capacity: Ints, stations: Ints, files: Ints) -> Token:
    """The token that starts the game among `files`, from the summaries of `stations`."""
    demand, rsrp_dbm = rows
    popularity = demand.sum(axis=0)[files]
    # Rounding to 30 bits keeps equally popular files equal, however their demand was split among stations.
    mantissa, exponent = np.frexp(popularity)
    popularity = np.ldexp(np.rint(mantissa * 2**30), exponent - 30)
    weights = np.maximum(np.rint(popularity / (popularity.sum() or 1) * WEIGHT_SCALE), 1).astype(np.int64)
    order = np.argsort(-weights, kind="stable")
    columns = files[order], weights[order], stations, subcarriers_won(rsrp_dbm)
    return Token(Game(*(tuple(column.tolist()) for column in columns)), (0,) * len(stations), tuple(capacity.tolist()))


@dataclass(frozen=True, kw_only=True)
class TurnTaking(Plan):
    """The plan in which files choose stations in turn, until none wants to move."""

    messages = (Summary, Token, Claim)
    explained_by = "claims"
    why_not_repeat = "a token is handed on, and no file can tell whether it still has to say so"

    def hops(self, stations: int, files: int) -> int:
        return 3 + 50 * files  # with equal sizes one pass settles it, and with unequal sizes a few

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        files = {
            Address(Role.FILE, file): AgentSpec(frozenset([SCHEDULER]), partial(_file, file, size))
            for file, size in enumerate(factory.footprint)
        }
        specs = factory.users_and_stations(partial(_station, factory.footprint), [SCHEDULER], spectrum=True)
        return AgentSpecs(specs | {SCHEDULER: factory.listener_to_stations(Summary, _scheduler, files)} | files)


def _file(number: int, footprint: int, peers: Peers) -> Machine:
    return Player(number, footprint)


def _station(footprint: Sequence[int], survey: Survey, peers: Peers) -> tuple[list[Send], Machine]:
    return summary_of(summarize, survey, peers), Table(int(survey.capacity[0]), footprint)


def _scheduler(summaries: Mapping[int, Summary], peers: Peers) -> tuple[list[Send], Machine]:
    files = np.array(sorted(peer.number for peer in peers if peer.role == Role.FILE))
    if not summaries or not len(files):
        return [], Machine()
    token = first_token(*stack_summaries(summaries), np.array(list(summaries)), files)
    return [Send(Address(Role.FILE, token.game.files[0]), token)], Machine()
