"""The stability checkers, for scores and for lists. They share no code with deferred acceptance."""

from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...compiling import compiled
from ...world.placement import Placement
from ...world.world import World
from ..discovery.survey import Scores
from ..interface.machine import Role
from ..interface.market import Market, Side
from ..interface.outcome import Outcome

if TYPE_CHECKING:
    from ..matching import Matching
    from ..own import OwnProtocol


class StabilityChecker:
    """Judges a matching of files and stations from their true scores. It ranks nothing."""

    def __init__(self, world: World, plan: "Matching | OwnProtocol") -> None:
        self.world = world
        self.plan = plan
        self.scores_at = plan.true_scores_at(world)

    def __call__(self, outcome: Outcome) -> dict[str, int]:
        return {"blocking_pairs": int(np.count_nonzero(self.blocking(outcome)))}

    def blocking(self, outcome: Outcome) -> Flags:
        world, plan, stations = self.world, self.plan, len(self.world.stations)
        held, (role, host) = outcome.held, plan.hosts(world.library)
        capacity = world.capacity * outcome.alive(Role.STATION, stations)
        copies = plan.copies * outcome.alive(role, int(host.max()) + 1)[host]
        stations_propose = plan.proposers == Role.STATION
        return blocking_by_scores(self.scores_at(held), held, world.footprint, capacity, copies, stations_propose)


def blocking_by_scores(
    scores: Scores, held: Placement, footprint: Ints, capacity: Ints, copies: Ints, stations_propose: bool
) -> Flags:
    """The blocking pairs, as stations × files: those that are not matched, although each wants the other.

    One wants another that it likes better than a partner it has, or for which it has room. With unequal sizes, room
    counts only down to the best file that is waiting and does not fit, which is the protocol's cutoff. A file waits
    if it wants the station, and where stations propose, until it has been asked.
    """
    files_want = _wants(scores.for_file.T, held.files, held.stations, np.ones(len(capacity), np.int64), copies).T
    stations_want = _wants(scores.for_station, held.stations, held.files, footprint, capacity)
    apart = np.ones(files_want.shape, dtype=bool)
    apart[held.stations, held.files] = False
    if footprint.min() < footprint.max():
        fits = footprint <= (capacity - held.used(footprint))[:, None]
        waiting = apart & (files_want | stations_propose) & (footprint <= capacity[:, None])
        stations_want |= fits & _above_all(scores.for_station, waiting & ~fits)
    return files_want & stations_want & apart


def _above_all(scores: Floats, rivals: Flags) -> Flags:
    """Which of each row's acceptable entries beat all its `rivals`."""
    best = np.fmax.reduce(scores, axis=1, where=rivals, initial=-np.inf)[:, None]
    return (scores > best) | (scores == best) & ~np.logical_or.accumulate(rivals & (scores == best), axis=1)


def _wants(scores: Floats, member: Ints, partner: Ints, sizes: Ints, quota: Ints) -> Flags:
    """Members × others: whether the member would take the other, in place of a partner or into a free place."""
    own, others = scores[member, partner], np.arange(len(sizes))
    unacceptable = np.isnan(own)
    own, partner = np.where(unacceptable, -np.inf, own), np.where(unacceptable, len(sizes), partner)
    worst, last = np.full(len(quota), np.inf), np.full(len(quota), -1)
    np.minimum.at(worst, member, own)
    np.maximum.at(last, member, np.where(own == worst[member], partner, -1))
    if sizes.min() == sizes.max():
        has_place = (np.bincount(member, minlength=len(quota)) + 1) * sizes[0] <= quota
        worst[has_place], last[has_place] = -np.inf, len(sizes)
    better = (scores > worst[:, None]) | (scores == worst[:, None]) & (others < last[:, None])
    return better & (sizes <= quota[:, None])


def blocking_pairs(market: Market, held: Placement) -> int:
    """Count the blocking pairs of a market given as preference lists, where all have one size.

    `held` lists each receiver's proposers.
    """
    proposers, receivers = market
    partners = held.transposed(len(proposers.quota))
    by_proposers = _wishes(proposers, len(receivers.quota), partners.starts, partners.files)
    by_receivers = _wishes(receivers, len(proposers.quota), held.starts, held.files)
    return _mutual(*by_proposers, *by_receivers)


@compiled
def _wishes(side: Side, others: int, starts: Ints, partners: Ints) -> tuple[Ints, Ints]:
    """Whom each member wants and does not have, as lists laid end to end."""
    choices = side.choices
    partner_of = np.full(others, -1)
    wish_starts = np.zeros(len(side.quota) + 1, dtype=np.int64)
    wishes, count = np.empty(len(choices), dtype=np.int32), 0
    for member in range(len(side.quota)):
        quota, unseen = side.quota[member], starts[member + 1] - starts[member]
        for partner in partners[starts[member] : starts[member + 1]]:
            partner_of[partner] = member
        has_place = unseen < quota
        for entry in range(side.starts[member], side.starts[member + 1]):
            if unseen == 0 and not has_place:
                break
            if partner_of[choices[entry]] == member:
                unseen -= 1
            elif quota:
                wishes[count] = choices[entry]
                count += 1
        wish_starts[member + 1] = count
    return wish_starts, wishes[:count]


@compiled
def _mutual(starts: Ints, wishes: Ints, other_starts: Ints, other_wishes: Ints) -> int:
    """Count the pairs in which each member wants the other."""
    first_admirer = np.full(len(starts) - 1, -1)
    next_admirer, admirer = np.empty(len(other_wishes), np.int64), np.empty(len(other_wishes), np.int32)
    for other in range(len(other_starts) - 1):
        for entry in range(other_starts[other], other_starts[other + 1]):
            admirer[entry], next_admirer[entry] = other, first_admirer[other_wishes[entry]]
            first_admirer[other_wishes[entry]] = entry
    wished_by, count = np.full(len(other_starts) - 1, -1), 0
    for member in range(len(starts) - 1):
        for entry in range(starts[member], starts[member + 1]):
            wished_by[wishes[entry]] = member
        entry = first_admirer[member]
        while entry >= 0:
            count += wished_by[admirer[entry]] == member
            entry = next_admirer[entry]
    return count
