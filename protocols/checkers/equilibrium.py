"""The equilibrium checkers. They see the whole world, and share no code with the protocols."""

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...compiling import compiled
from ...world.placement import Placement
from ...world.space.radio import subcarriers_won
from ...world.world import World
from ..interface.machine import Role
from ..interface.outcome import Outcome
from ..plan import Plan

TOLERANCE = 1e-8  # a gain below this share of the demand is rounding


class GameChecker:
    """Judges the restaurant game among the files and stations that are alive."""

    def __init__(self, world: World, plan: Plan) -> None:
        self.world = world

    def __call__(self, outcome: Outcome) -> dict[str, int]:
        world = self.world
        stations = outcome.alive(Role.STATION, len(world.stations))
        bandwidth = subcarriers_won(world.rsrp_dbm, stations)
        # A user's demand is split evenly among its stations, and a dead one's part is unknown to the game.
        users = world.links.user[stations[world.links.station]]
        parts = 1 / np.diff(world.links.user_starts)[users]
        popularity = world.demand.pooled(np.array([0, len(users)]), users, parts)[0]
        playing, space = outcome.alive(Role.FILE, len(world.library)), (world.footprint, world.capacity)
        return {"nash_deviations": nash_deviations(popularity, bandwidth, *space, outcome.held, playing)}


class CoverageChecker:
    """Judges whether a living station could raise the network's hit ratio alone, if that is what stations are after."""

    def __init__(self, world: World, plan: Plan) -> None:
        self.world = world
        self.applies = plan.goes_by_demand

    def __call__(self, outcome: Outcome) -> dict[str, int]:
        if not self.applies:
            return {}
        capacity = self.world.capacity * outcome.alive(Role.STATION, len(self.world.stations))
        return {"nash_deviations": improvable_stations(self.world, outcome.held, capacity)}


def nash_deviations(
    popularity: Floats, bandwidth: Floats | Ints, footprint: Ints, capacity: Ints, held: Placement, playing: Flags
) -> int:
    """How many files could raise bandwidth over load (Chen et al., Eq. 7) by moving to a station with room."""
    popularity = popularity / (popularity.sum() or 1)
    load = np.bincount(held.stations, popularity[held.files], len(capacity))
    room = capacity - held.used(footprint)
    congestion = np.full(len(popularity), np.inf)  # load over bandwidth; infinite on the server
    holding = bandwidth[held.stations] > 0
    stations = held.stations[holding]
    np.minimum.at(congestion, held.files[holding], (load[stations] - TOLERANCE) / bandwidth[stations])
    deviates = np.zeros(len(popularity), dtype=bool)
    for station in np.flatnonzero((bandwidth > 0) & (room > 0)):
        better = (footprint <= room[station]) & ((load[station] + popularity) / bandwidth[station] < congestion)
        better[held.files[held.starts[station] : held.starts[station + 1]]] = False
        deviates |= better
    return int(np.count_nonzero(deviates & playing))


def improvable_stations(world: World, held: Placement, capacity: Ints) -> int:
    """How many stations could raise the network's expected hit ratio by adding one file or exchanging one."""
    links, demand = world.links, world.demand
    reach = links.station_starts, links.user[links.by_station], links.user_starts, links.station
    wants = demand.starts, demand.files, demand.weights, demand.profile, demand.scale
    return _improvable(reach, wants, held.starts, held.files, world.footprint, capacity - held.used(world.footprint))


@compiled
def _improvable(
    reach: tuple[Ints, Ints, Ints, Ints],
    wants: tuple[Ints, Ints, Floats, Ints, Floats],
    held_starts: Ints,
    held: Ints,
    footprint: Ints,
    room: Ints,
) -> int:
    station_starts, users, user_starts, stations = reach
    starts, files, weights, profile, scale = wants
    count, wanted = 0, np.zeros(len(footprint))
    for station in range(len(room)):
        gain = np.zeros(len(footprint))  # what the station's users want and find at no other station
        for user in users[station_starts[station] : station_starts[station + 1]]:
            first, end = starts[profile[user]], starts[profile[user] + 1]
            own_files, values, full = files[first:end], weights[first:end], end - first == len(wanted)
            for entry in range(len(values)):  # a full profile needs no look-up, and its loops vectorise
                wanted[entry if full else own_files[entry]] = values[entry]
            for other in stations[user_starts[user] : user_starts[user + 1]]:
                for entry in range(held_starts[other], held_starts[other + 1] if other != station else 0):
                    wanted[held[entry]] = 0
            times = scale[user]
            for entry in range(len(values)):
                gain[entry if full else own_files[entry]] += times * wanted[entry if full else own_files[entry]]
        own = held[held_starts[station] : held_starts[station + 1]]
        total, least = 0.0, 0.0 if room[station] or not len(own) else np.inf
        for old in own:
            total, least = total + gain[old], min(least, gain[old])
        improvable, margin = False, TOLERANCE * total
        for new in range(len(gain)):
            if gain[new] > least + margin:
                gains, absent = footprint[new] <= room[station], True
                for old in own:
                    gains |= footprint[new] <= room[station] + footprint[old] and gain[new] > gain[old] + margin
                    absent &= old != new  # `not in` is slow to compile
                improvable |= gains and absent
        count += improvable
    return count
