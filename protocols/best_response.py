"""A station's best response to what its neighbours hold. Both engines decide by this one function."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, first_at_least, owners_of, starts_of
from ..compiling import compiled, compiled_in_place
from ..world.hashing import mix64, uniform64
from ..world.placement import worth_holding
from .discovery.survey import Survey

HOTTEST, COLDEST = 0.12, 0.012  # the noise of the first and last noisy move, over the gain of a marginal file
MIN_GAIN = 1e-9  # a noiseless move must gain this share, so that rounding cannot keep stations moving

# Why a station does not hold a file:
NO_DEMAND = "It has heard of no demand for a file that fits."
NOT_MOVED = "It has made no move yet."
NOISY_MOVE = "Its last move had noise added to the gains, and did not choose this file."
NO_GAIN = "At its last move, it saw no gain in adding this file, or in exchanging one for it."


class View(NamedTuple):
    """The input of a station's best response: its candidate files, and its users' demand for them.

    Users are grouped by the neighbours that they also reach.
    """

    files: Ints  # the candidates, in order of id
    size: Ints
    capacity: int
    demand: Floats  # groups × candidates
    group_starts: Ints  # the groups that also reach neighbour n, as lists laid end to end
    groups: Ints
    price: Floats  # by candidate: what taking it costs, in the unit of demand
    noise_scale: float
    spread: Floats  # by candidate: how much of that noise it gets


class Forecast(NamedTuple):
    """The demand that a station expects of its users.

    The user of report r is expected to want `own[r]` times what it reported, plus `rest[r]` times `common`.
    """

    own: Floats
    rest: Floats
    common: Floats  # by file


def view_of(
    survey: Survey, row: int, neighbours: Ints, forecast: Forecast | None = None, also: Ints | None = None
) -> View:
    """The view of the station in `row`, with all prices 0.

    `neighbours` are the stations that it shares users with, ascending. The files `also` are candidates in any case.
    """
    first, end = survey.starts[row : row + 2]
    starts = survey.reach_starts[first : end + 1]
    reached = survey.reached[starts[0] : starts[-1]]
    known = np.isin(reached, neighbours)
    reaches = np.zeros((end - first, len(neighbours)), dtype=bool)
    reaches[owners_of(starts)[known], np.searchsorted(neighbours, reached[known])] = True
    number_of: dict[bytes, int] = {}
    group = np.array([number_of.setdefault(user.tobytes(), len(number_of)) for user in reaches], dtype=np.int64)
    members, member_starts = np.argsort(group, kind="stable"), starts_of(np.bincount(group))
    neighbour, groups = np.nonzero(reaches[members[member_starts[:-1]]].T)

    authors, own = survey.author[first:end], forecast.own if forecast else np.ones(end - first)
    footprint, capacity = survey.footprint, int(survey.capacity[row])
    local = survey.wants.pooled(np.array([0, end - first]), authors, own)[0]
    if forecast:
        local += forecast.rest.sum() * forecast.common
    wanted = worth_holding(local, footprint, capacity, int(survey.sites.capacities[neighbours].sum()))
    marginal = min(int(np.searchsorted(np.cumsum(footprint[wanted]), capacity)), len(wanted) - 1)
    files = np.sort(wanted) if also is None else np.union1d(wanted, also)
    demand = survey.wants.pooled(member_starts, authors[members], own[members], files)
    if forecast:
        demand += np.outer(np.bincount(group, forecast.rest), forecast.common[files])
    return View(
        files=files,
        size=footprint[files],
        capacity=capacity,
        demand=demand,
        group_starts=starts_of(np.bincount(neighbour, minlength=len(neighbours))),
        groups=np.ascontiguousarray(groups),
        price=np.zeros(len(files)),
        spread=np.ones(len(files)),
        noise_scale=float(local[wanted[marginal]] / footprint[wanted[marginal]]) if len(wanted) else 0.0,
    )


@compiled_in_place
def cover(view: View, covered: Flags, neighbour: int, files: Ints) -> None:
    """Mark, by group and candidate, the demand that a neighbour's files already serve."""
    candidates, groups = (view.files, view.groups[view.group_starts[neighbour] : view.group_starts[neighbour + 1]])
    for file in files:
        candidate = first_at_least(candidates, file)
        if candidate < len(candidates) and candidates[candidate] == file:
            for group in groups:
                covered[group, candidate] = True


@compiled_in_place
def cooling(sweep: int, sweeps: int) -> float:
    """The noise of a move: cooled geometrically from move 1 to move `sweeps`, and none otherwise."""
    return HOTTEST * (COLDEST / HOTTEST) ** ((sweep - 1) / max(sweeps - 1, 1)) if 1 <= sweep <= sweeps else 0.0


@compiled
def respond(view: View, covered: Flags, held: Flags, noise: float, seed: int) -> bool:
    """Change `held`, by candidate, to the files of greatest marginal gain less their price. Returns whether it changed.

    With `noise`, Gumbel noise is added to the gains. Without, a move is for a strict gain.
    """
    demand, size = view.demand, view.size
    gain, merit, noisy = np.zeros(len(held)), np.empty(len(held)), noise > 0
    for group in range(len(demand)):
        for candidate in range(len(gain)):
            gain[candidate] += 0.0 if covered[group, candidate] else demand[group, candidate]
    for candidate in range(len(gain)):
        gain[candidate] -= view.price[candidate]
        worthwhile = gain[candidate] > 0 or view.price[candidate] == 0
        merit[candidate] = gain[candidate] / size[candidate] if worthwhile else -np.inf
    if noisy:
        temperature, draws = view.noise_scale * noise, mix64(seed)
        for candidate in range(len(merit)):
            gumbel, spread = (
                -np.log(-np.log(uniform64(draws + view.files[candidate]) + 2.0**-54)),
                view.spread[candidate],
            )
            merit[candidate] += temperature * (spread * gumbel + (1 - spread) * np.euler_gamma)  # all have one mean
    chosen = _fill(merit, size, view.capacity)
    if not noisy:
        if _total(gain, chosen) <= _total(gain, held) * (1 + MIN_GAIN):
            copy_marks(held, chosen)
        _swap_up(chosen, gain, size, view.capacity)
    return copy_marks(chosen, held)


@compiled_in_place
def copy_marks(source: Flags, target: Flags) -> bool:
    """Copy `source` into `target`, and return whether that changed anything."""
    changed = False
    for at in range(len(source)):
        changed |= target[at] != source[at]
        target[at] = source[at]
    return changed


@compiled_in_place
def _total(gain: Floats, chosen: Flags) -> float:
    total = 0.0
    for candidate in range(len(gain)):
        total += gain[candidate] * chosen[candidate]
    return total


@compiled
def respond_to(view: View, told: Ints, firsts: Ints, ends: Ints, held: Flags, noise: float, seed: int) -> bool:
    """Call `respond`, given that neighbour n holds `told[firsts[n] : ends[n]]`."""
    covered = np.zeros(view.demand.shape, np.bool_)
    for neighbour in range(len(firsts)):
        cover(view, covered, neighbour, told[firsts[neighbour] : ends[neighbour]])
    return respond(view, covered, held, noise, seed)


@compiled
def _fill(merit: Floats, size: Ints, room: int) -> Flags:
    """Take the candidate of highest merit that still fits, until none does."""
    chosen = np.zeros(len(merit), np.bool_)
    while room > 0:
        best, best_merit = -1, -np.inf
        for candidate in range(len(merit)):
            if merit[candidate] > best_merit and not chosen[candidate] and size[candidate] <= room:
                best, best_merit = candidate, merit[candidate]
        if best < 0:
            break
        chosen[best] = True
        room -= size[best]
    return chosen


@compiled
def _swap_up(chosen: Flags, gain: Floats, size: Ints, capacity: int) -> None:
    """Add a file, or exchange one for another, while that gains. With unequal sizes, filling alone can miss this."""
    inside = np.empty(len(chosen), np.int64)
    while True:
        room, count = capacity, 0
        for old in range(len(chosen)):
            if chosen[old]:
                inside[count], count, room = old, count + 1, room - size[old]
        best, entering, leaving = _total(gain, chosen) * MIN_GAIN, -1, -1
        for new in range(len(chosen)):
            if chosen[new]:
                continue
            if size[new] <= room and gain[new] > best:
                best, entering, leaving = gain[new], new, -1
            for old in inside[:count]:
                if size[new] - size[old] <= room and gain[new] - gain[old] > best:
                    best, entering, leaving = gain[new] - gain[old], new, old
        if entering < 0:
            return
        chosen[entering] = True
        if leaving >= 0:
            chosen[leaving] = False
