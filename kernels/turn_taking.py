"""The twin of `protocols.turn_taking`."""

import numpy as np

from ..arrays import Ints, int64
from ..compiling import compiled
from ..protocols.channel.network import Network
from ..protocols.interface.kept_rounds import rounds_until
from ..protocols.interface.outcome import Outcome
from ..protocols.turn_taking import TurnTaking, first_token, fitting_claims, summarize
from ..world.placement import Placement
from ..world.world import World
from .channel import NEVER
from .discovery import hear_summaries
from .wire import FILE, SCHEDULER, STATION, Wire, carry, rows_of

SUMMARY, TOKEN, CLAIM = rows_of(TurnTaking.messages)


def settle_turns(network: Network, limit: int, world: World, plan: TurnTaking) -> Outcome:
    wire = Wire.of(network, limit, plan.messages)
    rows, stations, now, all_ready = hear_summaries(wire, SUMMARY, world, summarize, plan.gamma, spectrum=True)
    if not len(stations):
        empty = Placement.empty(len(world.stations))
        return wire.outcome(empty, empty, all_ready, 0, _held_by_round(wire, np.zeros((0, 4), np.int64), world))
    token = first_token(rows, world.capacity[stations], stations, np.arange(len(world.library)))
    files, weights, subcarriers = map(np.array, (token.game.files, token.game.weights, token.game.subcarriers))
    players = files, weights, world.footprint[files]
    table, claims = _follow_token(wire, *players, stations, subcarriers, np.array(token.room), token.numbers, now)
    believed = Placement.from_pairs(stations[table[table >= 0]], files[table >= 0], len(world.stations))
    held = _held(claims, world, wire.limit)
    rounds = np.unique(claims[claims[:, 0] != NEVER, 0])[::-1].tolist()
    settled_round = next((last for last in rounds if _held(claims, world, last - 1).distance(held)), 0)
    return wire.outcome(held, believed, all_ready, settled_round, _held_by_round(wire, claims, world))


def _held_by_round(wire: Wire, claims: Ints, world: World) -> list[Placement]:
    """What the stations hold after each kept round, if a history is kept."""
    if not wire.places:
        return []
    rounds = rounds_until(wire.end)
    arrived = np.searchsorted(np.sort(claims[:, 0]), rounds, side="right").tolist()
    held = {count: _held(claims, world, now) for count, now in dict(zip(arrived, rounds, strict=True)).items()}
    return [held[count] for count in arrived]


def _held(claims: Ints, world: World, now: int) -> Placement:
    """What the stations hold in a round. `claims` has a row (arrival, station, file, wanted) in order of turn."""
    _, station, file, wanted = claims[claims[:, 0] <= now][::-1].T
    latest = np.unique(station << 32 | file, return_index=True)[1]
    latest = latest[wanted[latest] == 1]
    claimed = Placement.from_pairs(station[latest], file[latest], len(world.stations))
    if (claimed.used(world.footprint) <= world.capacity).all():
        return claimed
    footprint, rooms = world.footprint.tolist(), world.capacity.tolist()
    return Placement.from_lists(
        [fitting_claims(files, footprint, room) for files, room in zip(claimed.lists(), rooms, strict=True)]
    )


@compiled
def _follow_token(
    wire: Wire,
    files: Ints,
    weights: Ints,
    footprint: Ints,
    stations: Ints,
    subcarriers: Ints,
    room: Ints,
    token_numbers: int,
    now: int,
) -> tuple[Ints, Ints]:
    """Follow the token. Returns the table of each player, or -1, and all claims."""
    table_of, loads = np.full(len(files), -1), np.zeros(len(stations), np.int64)
    claims = [(0, 0, 0, 0)][:0]
    sender, turn, content = int64(SCHEDULER), int64(0), 0
    while content < len(files):
        player = turn % len(files)
        address, weight, own = FILE + files[player], weights[player], table_of[player]
        now = carry(wire, sender, address, TOKEN, turn, token_numbers, now)
        if now == NEVER:
            break
        best, best_size, best_load = (own, subcarriers[own], loads[own]) if own >= 0 else (own, 0, 1)
        for table in range(len(stations)):
            size, load = subcarriers[table], loads[table] + weight
            if table != own and room[table] >= footprint[player] and size * best_load > best_size * load:
                best, best_size, best_load = table, size, load
        content = content + 1 if best == own else 1
        for table, sign in ((own, -1), (best, 1)):
            if best != own and table >= 0:
                loads[table] += sign * weight
                room[table] -= sign * footprint[player]
                arrival = carry(wire, address, STATION + stations[table], CLAIM, turn, int64(2), now)
                claims.append((arrival, stations[table], files[player], int(sign > 0)))
        table_of[player], sender, turn = best, address, turn + 1
    rows = np.empty((len(claims), 4), np.int64)
    for row, claim in enumerate(claims):
        rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = claim
    return table_of, rows
