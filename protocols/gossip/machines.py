"""Gossip: stations keep soft state. Nothing is acknowledged, nobody waits, and there are no epochs.

In each round a station reads its mail, and then:

1. Once in a round trip, it polls the users whose Report it lacks. Each answers with its Report.
2. Where demand is counted requests, it sends each provider its Counts for that provider's files: every fourth round
   at first, and later until that provider has answered. A provider answers with its files' Shares of all requests, from
   the last Counts of every station. `forecast` weighs these against the station's own counts.
3. With a chance of 1/3, or if it holds nothing, it takes the files that gain most beside what its neighbours last said
   that they hold. In the first period the gains are noisy, ever less so, for 90% of the planned rounds. Otherwise
   it moves only for a strict gain. In later periods a file that it would have to fetch gains less by its price.
4. It tells its neighbours what it Holds: every tenth round, and after a change for as many rounds as the loss that it
   has seen calls for.

A neighbour that has been silent for longer than that loss can explain is taken to hold
nothing. Before it moves, a station listens for ten rounds if it has been down, and for twenty at the start of a later
period.

Two neighbours that move on old news of each other take the same files, or drop the same. An adaptive station therefore
changes step 3, by the mean number r of stations that its users reach:

- Its chance of a move is m / r, and at most 1/2. Over the planned rounds m falls geometrically from 20 to 1, so that
  in the end about one of the stations that a user reaches moves in a round.
- A move exchanges no more than a fifth of its files, rounded up: those that gain least, for those that gain most.
- If it holds nothing, it fills its whole cache, with r times the noise. The noise ends after 70% of the planned rounds.
"""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Ints, starts_of
from ..best_response import NO_DEMAND, NO_GAIN, NOISY_MOVE, NOT_MOVED
from ..discovery.agent_factory import stations_among
from ..discovery.listening import Report
from ..discovery.survey import Sites, survey_reports
from ..interface.machine import (
    Actions,
    Address,
    BuiltIn,
    ClockedMachine,
    Message,
    Reasons,
    Role,
    Send,
    Timer,
    to_station,
)
from ..interface.specs import Peers
from .choosing import ROUTINE_ROUNDS, Chooser, GossipRules, loss_seen, silence_rounds, tells
from .forecast import PooledCounts, StationCounts, pool

AFTER_THE_MAIL = Timer(0)
SHORT_MOVE = "Its last move took only the files that gained most, and left others for later."


@dataclass(frozen=True, eq=False)
class Poll(BuiltIn, kind="gossip_poll"):
    round: int

    @property
    def subject(self) -> int:
        return self.round


@dataclass(frozen=True, eq=False)
class Holds(Poll, kind="gossip_holds"):
    serial: int
    files: Ints


@dataclass(frozen=True, eq=False)
class Counts(Poll, kind="gossip_counts"):
    counted: StationCounts

    @property
    def numbers(self) -> int:
        return 7 + 3 * len(self.counted.files)


@dataclass(frozen=True, eq=False)
class Shares(Poll, kind="gossip_shares"):
    pooled: PooledCounts

    @property
    def numbers(self) -> int:
        return 4 + len(self.pooled.files)  # the station knows the provider's files


class GossipStation(ClockedMachine):
    """A station's machine: it takes the four steps above in every round."""

    def __init__(self, site: Sites, rules: GossipRules, peers: Peers) -> None:
        self.rules = rules
        self.users, self.providers = (
            sorted(one for one in peers if one.role == role) for role in (Role.USER, Role.PROVIDER)
        )
        self.neighbours = stations_among(peers)
        self.chooser = Chooser(site, np.array(self.neighbours, dtype=np.int64), rules)
        self.reports: dict[int, Report] = {}
        self.surveyed = 0
        self.mail: dict[int, Holds] = {}  # each neighbour's newest of this round
        self.latest: dict[int, Holds] = {}
        self.heard_round: dict[int, int] = {}
        self.shares_round: dict[int, int] = {}
        self.sent_to_it = self.heard_by_it = self.serial = self.last_round = 0
        self.moves_from = rules.first_move
        self.moved_round = 0
        self.changed_round = 1 if len(self.chooser.files) else -ROUTINE_ROUNDS

    def start(self) -> Actions:
        return [AFTER_THE_MAIL]

    def receive(self, sender: Address, message: Message) -> Actions:
        if isinstance(message, Report):
            self.reports[sender.number] = message
        elif isinstance(message, Shares) and message.round > self.shares_round.get(sender.number, 0):
            self.shares_round[sender.number] = message.round
            self.chooser.hear_provider(sender.number, message.pooled)
        elif isinstance(message, Holds) and message.round > self.mail.get(sender.number, Poll(0)).round:
            self.mail[sender.number] = message
        return []

    def wake(self, name: Hashable) -> Actions:
        now = self.now
        if now > self.last_round + 1:  # it was down, so the silence proves nothing
            self.heard_round, self.moves_from = (
                dict.fromkeys(self.heard_round, now),
                max(now + ROUTINE_ROUNDS, self.moves_from),
            )
        self.last_round = now
        self._read_mail()
        sends = [Send(user, Poll(now)) for user in self.users if user.number not in self.reports] * self.rules.polls(
            now
        )
        if self.reports:
            sends += self._counts()
            if now >= self.moves_from and self.chooser.is_turn(now):
                self._move()
        if tells(self.chooser.seed, now, self.changed_round, self._loss()):
            self.serial += 1
            sends += [to_station(one, Holds(now, self.serial, self.chooser.files)) for one in self.neighbours]
        return [*sends, Timer(1)]

    def holdings(self) -> Collection[int]:
        return self.chooser.files.tolist()

    def beliefs(self) -> Collection[tuple[int, int]]:
        return [(neighbour, file) for neighbour, files in self._heard().items() for file in files.tolist()]

    def describe(self) -> dict[str, int]:
        return {"users heard": len(self.reports)}

    def reasons(self) -> Reasons:
        if not self.moved_round:
            reason = NOT_MOVED if self.reports else NO_DEMAND
        elif self.rules.noise(self.moved_round):
            reason = NOISY_MOVE
        else:
            reason = SHORT_MOVE if self.chooser.shortened else NO_GAIN
        return {(int(self.chooser.site.stations[0]), None): reason}

    def _read_mail(self) -> None:
        for neighbour, holds in self.mail.items():
            before = self.latest.get(neighbour)
            if before is None or holds.round > before.round:
                self.sent_to_it += max(holds.serial - before.serial, 1) if before else 1
                self.heard_by_it += 1
                self.latest[neighbour], self.heard_round[neighbour] = holds, self.now
        self.mail = {}
        if len(self.reports) > self.surveyed:
            self.surveyed = len(self.reports)
            self.chooser.hear_users(survey_reports(self.chooser.site, dict(sorted(self.reports.items())), social=False))

    def _counts(self) -> list[Send]:
        due, everywhere = self.rules.pools(self.now)
        providers = [one for one in self.providers if due and (everywhere or one.number not in self.shares_round)]
        owner = self.chooser.site.library.provider
        return [Send(one, Counts(self.now, self.chooser.counted().of(owner, one.number))) for one in providers]

    def _move(self) -> None:
        self.moved_round = self.now
        heard, nothing = self._heard(), np.zeros(0, dtype=np.int64)
        lists = [heard.get(neighbour, nothing) for neighbour in self.neighbours]
        starts = starts_of(np.array([len(files) for files in lists], dtype=np.int64))
        if self.chooser.move(self.now, np.concatenate([nothing, *lists]), starts[:-1], starts[1:]):
            self.changed_round = self.now

    def _loss(self) -> float:
        return loss_seen(self.sent_to_it, self.heard_by_it)

    def _heard(self) -> dict[int, Ints]:
        since = self.last_round - silence_rounds(self._loss(), self.rules.hop_rounds)
        return {one: holds.files for one, holds in self.latest.items() if self.heard_round[one] >= since}


class GossipUser(ClockedMachine):
    """A user's machine: it sends its Report at the start, and again to each station that polls it."""

    def __init__(self, reports: Mapping[Address, Report], peers: Peers) -> None:
        self.reports = reports
        self.asking = set(reports)

    def start(self) -> Actions:
        return [AFTER_THE_MAIL]

    def receive(self, sender: Address, message: Message) -> Actions:
        self.asking.add(sender)
        return [AFTER_THE_MAIL]

    def wake(self, name: Hashable) -> Actions:
        asking, self.asking = sorted(self.asking), set()
        return [Send(station, replace(self.reports[station], round=self.now)) for station in asking]


class GossipProvider(ClockedMachine):
    """A provider's machine: it answers Counts with the Shares of its files in the whole network."""

    def __init__(self, files: Ints, file_count: int, peers: Peers) -> None:
        self.files = files
        self.file_count = file_count
        self.latest: dict[int, Counts] = {}
        self.asking: set[int] = set()

    def receive(self, sender: Address, message: Message) -> Actions:
        assert isinstance(message, Counts)
        if message.round > self.latest.get(sender.number, Poll(0)).round:
            self.latest[sender.number] = message
        self.asking.add(sender.number)
        return [AFTER_THE_MAIL]

    def wake(self, name: Hashable) -> Actions:
        asking, self.asking = sorted(self.asking), set()
        pooled = pool((counts.counted for _, counts in sorted(self.latest.items())), self.files, self.file_count)
        return [to_station(station, Shares(self.now, pooled)) for station in asking]
