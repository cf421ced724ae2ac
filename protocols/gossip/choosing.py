"""What a gossiping station decides by itself. Both engines decide by this code."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Ints
from ...compiling import compiled
from ...world.hashing import mix, mix64, uniform64
from ..best_response import View, copy_marks, cover, respond_to, view_of
from ..discovery.survey import Sites, Survey
from .forecast import PooledCounts, StationCounts, count_requests, forecast

MOVING = 1 / 3  # the chance of a move in a round: low enough that news of the last one has usually come
HOTTEST, COLDEST = 0.6, 0.06  # the first and the last noise, over the station's share of a marginal file's demand
NOISY = 0.9  # the share of the planned rounds with noise
UNHEARD = 0.03  # a change is told until a neighbour has missed it with no greater chance
ROUTINE_ROUNDS = 10
FALSE_SILENCE = 1e-4  # the chance that loss alone makes a neighbour seem silent
POOLING_ROUNDS, POOLINGS = 4, 4  # how often counts go to the providers, and how many times unasked

# Of adaptive stations:
MOST_MOVING = 1 / 2  # the highest chance of a move in a round
FIRST_MOVERS, LAST_MOVERS = 20.0, 1.0  # how many of the stations that one user reaches move in a round
ADAPTIVE_NOISY = 0.7  # in place of NOISY: they need more rounds to settle, since they move seldom by then
MOVED_SHARE = 0.2  # of its files, the most that a station exchanges in one move


class GossipRules(NamedTuple):
    """The parameters and the schedule that all gossiping stations share."""

    rounds: int
    seed: int
    price: float  # of a file that a station does not have yet, in the unit of demand
    hop_rounds: int
    adaptive: bool = False

    def noise(self, now: int) -> float:
        """The noise of a move in this round.

        It is 0 once files have a price: shaking the placement up would cost more fetches than it gains.
        """
        along = now / ((ADAPTIVE_NOISY if self.adaptive else NOISY) * self.rounds)
        return HOTTEST * (COLDEST / HOTTEST) ** along if along <= 1 and not self.price else 0.0

    def moving(self, now: int, reach: float) -> float:
        """The chance of a move in this round, for a station whose users reach `reach` stations on average."""
        if not self.adaptive:
            return MOVING
        movers = FIRST_MOVERS * (LAST_MOVERS / FIRST_MOVERS) ** min(now / self.rounds, 1)
        return min(movers / reach, MOST_MOVING)

    @property
    def first_move(self) -> int:
        """The first round in which a station may move.

        Once files have a price, a move on half the news would draw others after it that cannot be taken back.
        """
        return min((POOLINGS + 1) * POOLING_ROUNDS * self.hop_rounds, self.rounds // 2) if self.price else 0

    def seed_of(self, station: int) -> int:
        return mix(self.seed + station) >> 2

    def polls(self, now: int) -> bool:
        """Whether stations poll their users in this round: once a round trip, after first reports could have come."""
        return now > self.hop_rounds and (now - 1) % (2 * self.hop_rounds) == self.hop_rounds

    def pools(self, now: int) -> tuple[bool, bool]:
        """Whether counts are due, and whether also at providers that have answered before."""
        turn, rest = divmod(
            now + POOLING_ROUNDS * self.hop_rounds - 1 - self.hop_rounds, POOLING_ROUNDS * self.hop_rounds
        )
        return turn > 0 and not rest, turn <= POOLINGS


@compiled
def turn_draw(seed: int, now: int) -> float:
    """A station's random number for this round. It moves if that is under its chance of moving."""
    return uniform64(mix64(~seed) + now)


@compiled
def tells(seed: int, now: int, changed_round: int, loss: float) -> bool:
    """Whether a station sends its neighbours what it holds in this round."""
    return now - changed_round < min(_tries(loss, UNHEARD), ROUTINE_ROUNDS) or (now + seed) % ROUTINE_ROUNDS == 0


@compiled
def silence_rounds(loss: float, hop_rounds: int) -> int:
    """After how long without a word a neighbour is taken to hold nothing."""
    return ROUTINE_ROUNDS * max(_tries(loss, FALSE_SILENCE), 2) + hop_rounds


@compiled
def _tries(loss: float, chance: float) -> int:
    """How many messages are all lost with no more than this chance."""
    return math.ceil(math.log(chance) / math.log(min(max(loss, 1e-9), 0.99)))


@compiled
def loss_seen(sent: int, heard: int) -> float:
    """Laplace's estimate of the loss rate, from the serial numbers of the neighbours' messages."""
    return (sent - heard + 1) / (sent + 2)


@compiled
def shorten_move(
    view: View, told: Ints, firsts: Ints, ends: Ints, before: Flags, held: Flags, most: int, noisy: bool
) -> bool:
    """Cut the move from `before` to `held` down to its `most` best new files. Returns whether it did.

    Of the files that the move drops, only the worst go, until the rest fit. Room that is still free goes to further
    new files. A move without noise is left whole where the part would not gain, as can happen with unequal sizes.
    """
    entering, leaving = np.flatnonzero(held & ~before), np.flatnonzero(before & ~held)
    if len(entering) <= most:
        return False
    covered = np.zeros(view.demand.shape, np.bool_)
    for neighbour in range(len(firsts)):
        cover(view, covered, neighbour, told[firsts[neighbour] : ends[neighbour]])
    gain, room = -view.price, view.capacity
    for file in range(len(gain)):
        room -= view.size[file] * before[file]
        if held[file] != before[file]:
            for group in range(len(covered)):
                gain[file] += 0.0 if covered[group, file] else view.demand[group, file]
    merit, part, gained = gain / view.size, before.copy(), 0.0
    entering = entering[np.argsort(-merit[entering], kind="mergesort")]
    for file in entering[:most]:
        part[file], room, gained = True, room - view.size[file], gained + gain[file]
    for file in leaving[np.argsort(merit[leaving], kind="mergesort")]:
        if room < 0:
            part[file], room, gained = False, room + view.size[file], gained - gain[file]
    for file in entering[most:]:
        if view.size[file] <= room:
            part[file], room, gained = True, room - view.size[file], gained + gain[file]
    if not noisy and gained <= 0:
        return False
    return copy_marks(part, held)


class Chooser:
    """Chooses a gossiping station's files, from what it knows of demand and of its neighbours.

    `neighbours` are ascending.
    """

    def __init__(self, site: Sites, neighbours: Ints, rules: GossipRules) -> None:
        self.site = site
        self.neighbours = neighbours
        self.rules = rules
        self.seed = rules.seed_of(int(site.stations[0]))
        self.files = site.held.files
        self.survey: Survey | None = None
        self.reach = 1.0  # how many stations its users reach, on average
        self.shortened = False  # whether its last move was only a part of its best response
        self.pooled: dict[int, PooledCounts] = {}  # by provider
        self._view: View | None = None
        self._held = np.zeros(0, dtype=bool)
        self._counted: StationCounts | None = None

    def hear_users(self, survey: Survey) -> None:
        self.survey, self._view, self._counted = survey, None, None
        self.reach = float(survey.reach.mean())

    def hear_provider(self, provider: int, pooled: PooledCounts) -> None:
        if provider not in self.pooled or not all(map(np.array_equal, self.pooled[provider], pooled)):
            self.pooled[provider], self._view = pooled, None

    def counted(self) -> StationCounts:
        assert self.survey is not None
        if self._counted is None:
            self._counted = count_requests(self.survey)
        return self._counted

    def is_turn(self, now: int) -> bool:
        return turn_draw(self.seed, now) < self.rules.moving(now, self.reach) or not len(self.files)

    def move(self, now: int, told: Ints, firsts: Ints, ends: Ints) -> bool:
        """Respond to neighbour n's holding `told[firsts[n] : ends[n]]`. Returns whether that changed its files."""
        if self._view is None:
            self._view = self._build_view()
            self._held = np.isin(self._view.files, self.files)
        before, noise, self.shortened = self._held.copy(), self.rules.noise(now), False
        if self.rules.adaptive and not len(self.files):
            noise *= self.reach  # all make this move at once, and would else take the same files
        if changed := respond_to(self._view, told, firsts, ends, self._held, noise, self.seed + now):
            if self.rules.adaptive and len(self.files):
                most = math.ceil(MOVED_SHARE * len(self.files))
                self.shortened = shorten_move(self._view, told, firsts, ends, before, self._held, most, noise > 0)
            self.files = self._view.files[self._held]
        return changed

    def _build_view(self) -> View:
        survey, stored, expected = self.survey, self.site.held.files, None
        assert survey is not None
        if survey.lately is not None:
            expected = forecast(survey, self.counted(), [one for _, one in sorted(self.pooled.items())])
        view = view_of(survey, 0, self.neighbours, expected, np.concatenate([stored, self.files]))
        view.price[:] = self.rules.price
        view.price[np.searchsorted(view.files, stored)] = 0
        # Popular files would settle first and worst, so they get more of the noise.
        spread = np.sqrt(view.demand.sum(axis=0) / view.size / (view.noise_scale or 1))
        return view._replace(noise_scale=view.noise_scale / self.reach, spread=spread)
