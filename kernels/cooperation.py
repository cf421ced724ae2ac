"""The twin of `protocols.cooperation`.

A move waits only for moves that come before it in the order (sweep, precedence). So the kernel makes the moves in
that order, and gives each the round in which the last message that it needs arrived. A move for which one never
arrives is never made.
"""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportReturnType=false

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, int64, owners_of, starts_of
from ..compiling import compiled_in_place
from ..protocols.best_response import View, cooling, copy_marks, cover, respond, view_of
from ..protocols.channel.network import Network
from ..protocols.cooperation import CooperationPlan, precedence
from ..protocols.discovery.survey import survey_world
from ..protocols.interface.kept_rounds import place_of
from ..protocols.interface.outcome import Outcome
from ..world.placement import Placement
from ..world.world import World
from .channel import NEVER
from .discovery import hear_reports
from .neighbours import Graph
from .wire import STATION, Wire, carry, rows_of

CONTENTS, AGAIN = rows_of(CooperationPlan.messages)
NOT_HELD, HELD = 1, 2


class Views(NamedTuple):
    """All stations' views, each field laid end to end. Row s of `starts` says where station s begins in each."""

    starts: Ints
    files: Ints
    size: Ints
    demand: Floats
    group_starts: Ints
    groups: Ints
    capacity: Ints
    noise_scale: Floats
    price: Floats  # these two are the same for all stations, and long enough for any
    spread: Floats


class State(NamedTuple):
    """The state of all stations' machines."""

    held: Flags  # by candidate
    shown: Flags  # what was held at the end of a round
    told: Flags
    told_before: Flags  # in the last Contents but one
    believed: Flags  # to be held, by some neighbour at the end
    told_files: Ints
    told_count: Ints  # by station
    moves: Ints
    moved_round: Ints
    called_round: Ints
    calls: Ints
    heard_round: Ints  # by edge: when the neighbour's last Contents arrived
    covered: Flags  # room for any one station's groups × candidates
    moved_to: Ints  # kept rounds × candidates: HELD or NOT_HELD after the last move since the one before, or 0 for none

    @classmethod
    def at_start(cls, views: Views, graph: Graph, ready: Ints, places: int) -> "State":
        marks, told_files = np.zeros((5, len(views.files)), np.bool_), np.zeros(len(views.files), np.int64)
        told_count, moves, called_round, calls = np.zeros((4, len(ready)), np.int64)
        by_station = told_count, moves, ready.copy(), called_round, calls
        covered = np.zeros(np.diff(views.starts[:, 2]).max(), np.bool_)
        heard_round, moved_to = np.zeros(len(graph.neighbour), np.int64), np.zeros((places, len(views.files)), np.int8)
        return cls._make([*marks, told_files, *by_station, heard_round, covered, moved_to])


def settle_cooperation(network: Network, limit: int, world: World, plan: CooperationPlan) -> Outcome:
    wire = Wire.of(network, limit, plan.messages)
    reported, ready = hear_reports(wire, world, plan.gamma)
    starts, neighbour, _ = graph = Graph.of(world.links)
    views = _packed(
        [
            view_of(survey, row, neighbour[starts[station] : starts[station + 1]])
            for survey in survey_world(world, plan.gamma, reported)
            for row, station in enumerate(survey.stations)
        ]
    )
    seeds = np.array([precedence(station, plan.seed) for station in range(len(ready))])
    order = np.argsort(seeds, kind="stable")
    state = State.at_start(views, graph, ready, wire.places)
    settled_round = _sweep(wire, views, graph, state, order, seeds, ready, plan.sweeps)
    holder = owners_of(views.starts[:, 0])

    def placement(marks: Flags) -> Placement:
        return Placement.from_pairs(holder[marks], views.files[marks], len(ready))

    by_round, before = [], np.zeros_like(state.held)
    for moved_to in state.moved_to[: place_of(wire.end) + 1] if wire.places else ():
        marks = np.where(moved_to, moved_to == HELD, before)
        by_round.append(by_round[-1] if by_round and np.array_equal(marks, before) else placement(marks))
        before = marks
    return wire.outcome(placement(state.held), placement(state.believed), ready, settled_round, by_round)


def _packed(views: list[View]) -> Views:
    fields = [[getattr(view, name).ravel() for view in views] for name in Views._fields[1:6]]
    starts = np.column_stack([starts_of(np.array([len(part) for part in field])) for field in fields])
    scalars = np.array([view.capacity for view in views]), np.array([view.noise_scale for view in views])
    longest = max(views, key=lambda view: len(view.files))
    return Views._make([starts, *map(np.concatenate, fields), *scalars, longest.price, longest.spread])


@compiled_in_place
def _view(views: Views, station: int) -> View:
    first, end = views.starts[station], views.starts[station + 1]
    files, demand = views.files[first[0] : end[0]], views.demand[first[2] : end[2]]
    return View(
        files,
        views.size[first[1] : end[1]],
        views.capacity[station],
        demand.reshape(len(demand) // max(len(files), 1), len(files)),
        views.group_starts[first[3] : end[3]],
        views.groups[first[4] : end[4]],
        views.price[: len(files)],
        views.noise_scale[station],
        views.spread[: len(files)],
    )


@compiled_in_place
def _sweep(
    wire: Wire, views: Views, graph: Graph, state: State, order: Ints, seeds: Ints, ready: Ints, sweeps: int
) -> int:
    """Make all the moves, sweep after sweep. Returns the round of the last change."""
    starts, neighbours, back = graph
    held, shown, told, told_before, believed, told_files, told_count = state[:7]
    moves, moved_round, called_round, calls, heard_round, _, moved_to = state[7:]
    first, count = views.starts[:, 0], len(order)
    sweep = settled_round = int64(0)
    goes_on = True
    while goes_on:
        calls[:], goes_on = NEVER, False  # once the round limit has stopped every station, no sweep follows
        for station in order:
            now = max(moved_round[station], called_round[station]) if moves[station] >= sweep - 1 else NEVER
            for edge in range(starts[station], starts[station + 1] if sweep else 0):
                other = neighbours[edge]
                needed = sweep if (seeds[other], other) < (seeds[station], station) else sweep - 1
                now = max(now, heard_round[edge] if moves[other] >= needed else NEVER)
            if now == NEVER:
                continue
            view, begin, end = _view(views, station), first[station], first[station + 1]
            own = held[begin:end]
            if now > moved_round[station] and copy_marks(own, shown[begin:end]):
                settled_round = max(settled_round, moved_round[station])
            state.covered[: view.demand.size] = False
            covered = state.covered[: view.demand.size].reshape(view.demand.shape)
            for edge in range(starts[station], starts[station + 1]):
                other = neighbours[edge]
                cover(
                    view, covered, edge - starts[station], told_files[first[other] : first[other] + told_count[other]]
                )
            changed = respond(view, covered, own, cooling(sweep, sweeps), seeds[station] + sweep)
            if len(moved_to):
                place = place_of(now)
                for candidate in range(begin, end):
                    moved_to[place, candidate] = HELD if held[candidate] else NOT_HELD
            if (changed or sweep == 1) and sweep > sweeps:
                calls[station] = now
            moves[station], moved_round[station], goes_on = sweep, now, True
            if sweep:
                copy_marks(told[begin:end], told_before[begin:end])
                copy_marks(own, told[begin:end])
                told_count[station] = 0
                for candidate in range(begin, end):
                    told_files[begin + told_count[station]] = views.files[candidate]
                    told_count[station] += held[candidate]
                for edge in range(starts[station], starts[station + 1]):
                    ends = STATION + station, STATION + neighbours[edge]
                    heard_round[back[edge]] = carry(wire, *ends, CONTENTS, sweep, 1 + told_count[station], now)
        sweep += 1
        if sweep > sweeps + 1:
            goes_on = _flood(wire, graph, calls, ready, sweep)
            called_round, calls = calls, called_round
    for station in range(count):
        begin, end = first[station], first[station + 1]
        if copy_marks(held[begin:end], shown[begin:end]):
            settled_round = max(settled_round, moved_round[station])
        for edge in range(starts[station], starts[station + 1]):
            if ready[neighbours[edge]] != NEVER:
                latest = told if heard_round[back[edge]] != NEVER else told_before
                for candidate in range(begin, end):
                    believed[candidate] |= latest[candidate]
    return settled_round


@compiled_in_place
def _flood(wire: Wire, graph: Graph, known: Ints, ready: Ints, sweep: int) -> bool:
    """Spread Again from the stations that call for it in the rounds `known`, which become those in which each first
    knew. Returns whether any goes on."""
    now, goes_on, one = int64(0), False, int64(1)
    while now != NEVER:
        upcoming = NEVER
        for station in range(len(known)):
            if known[station] > now:
                upcoming = min(upcoming, known[station])
            elif known[station] == now:
                goes_on = True
                for edge in range(graph.starts[station], graph.starts[station + 1]):
                    other = graph.neighbour[edge]
                    arrival = max(carry(wire, STATION + station, STATION + other, AGAIN, sweep, one, now), ready[other])
                    if arrival < known[other]:
                        known[other], upcoming = arrival, min(upcoming, arrival)
        now = upcoming
    return goes_on
