"""Placements that take no negotiation."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints, starts_of
from ..compiling import compiled
from ..world.demand import Requests
from ..world.placement import Placement, fitting_prefix
from ..world.world import World
from .registry import built_in


@built_in("none")
def none(world: World) -> Placement:
    """Nothing is cached."""
    return Placement.empty(len(world.stations))


@built_in("random")
def random(world: World) -> Placement:
    """Each station takes files at random, until one does not fit."""
    rng, files = world.streams.rng("policy random"), len(world.library)
    fitting = np.flatnonzero(world.footprint <= world.capacity.max())
    most = int(np.searchsorted(np.cumsum(np.sort(world.footprint)), world.capacity.max(), side="right"))
    draws = rng.random((len(world.stations), min(most, files)))
    return Placement.from_pairs(*_draw(fitting, draws, world.footprint, world.capacity), len(world.stations))


@built_in("popular")
def popular(world: World) -> Placement:
    """Every station holds the files that are most popular in the whole network."""
    rooms = world.capacity.tolist()
    top = {room: np.sort(fitting_prefix(_by_popularity(world), world.footprint, room)) for room in set(rooms)}
    lists = [top[room] for room in rooms]
    return Placement(starts_of(np.array([len(files) for files in lists])), np.concatenate(lists))


@built_in("round-robin")
def round_robin(world: World) -> Placement:
    """Files go to the stations in turn, in order of popularity, one copy each."""
    return Placement.from_pairs(*_in_turn(_by_popularity(world), world.footprint, world.capacity), len(world.stations))


@built_in("recent")
def recent(world: World) -> Placement:
    """Each station holds the files that its users asked for last."""
    links, rooms = world.links, world.capacity.tolist()
    users_of = np.split(links.user[links.by_station], links.station_starts[1:-1])
    held = [np.zeros(0, np.int64)] * len(rooms)
    unfilled = [station for station, users in enumerate(users_of) if len(users)]
    for earlier in _ever_more_of_the_past(world):
        history = np.flatnonzero(earlier.file >= 0)
        history = history[np.argsort(earlier.user[history], kind="stable")]
        starts = starts_of(np.bincount(earlier.user[history], minlength=len(world.users))).tolist()
        stations, unfilled = unfilled, []
        for station in stations:
            rows = np.concatenate([history[starts[user] : starts[user + 1]] for user in users_of[station].tolist()])
            newest_first = earlier.file[np.sort(rows)[::-1]]
            distinct = newest_first[np.sort(np.unique(newest_first, return_index=True)[1])]
            held[station] = fitting_prefix(distinct, world.footprint, rooms[station])
            sizes = world.footprint[distinct]
            if len(distinct) < len(world.library) and sizes[sizes <= rooms[station]].sum() < rooms[station]:
                unfilled.append(station)
        if not unfilled:
            break
    return Placement.from_lists(held)


def _ever_more_of_the_past(world: World) -> Iterator[Requests]:
    """The latest earlier requests, eight times as many each time, and at last all. Drawn ones come all at once."""
    count, past = 4 * len(world.users), world.logged_earlier
    while past is not None and 2 * count < len(past):
        yield world.earlier_requests(count)
        count *= 8
    yield world.earlier_requests()


def _by_popularity(world: World) -> Ints:
    return np.argsort(-world.demand.total, kind="stable")


@compiled
def _draw(files: Ints, draws: np.ndarray, footprint: Ints, capacity: Ints) -> tuple[Ints, Ints]:
    """The start of a Fisher–Yates shuffle for each station."""
    stations, drawn, count = np.empty(draws.size, np.int64), np.empty(draws.size, np.int64), 0
    for station in range(len(capacity)):
        room = capacity[station]
        for place in range(min(draws.shape[1], len(files))):
            pick = place + int(draws[station, place] * (len(files) - place))
            files[place], files[pick] = files[pick], files[place]
            if footprint[files[place]] > capacity[station]:
                continue
            room -= footprint[files[place]]
            if room < 0:
                break
            stations[count], drawn[count], count = station, files[place], count + 1
    return stations[:count], drawn[:count]


@compiled
def _in_turn(ranking: Ints, footprint: Ints, capacity: Ints) -> tuple[Ints, Ints]:
    """Give files to the stations in turn, passing over one without room. A file that fits nowhere is left out."""
    room, holder, turn = capacity.copy(), np.full(len(ranking), -1), 0
    for place, file in enumerate(ranking):
        for offset in range(len(room)):
            station = (turn + offset) % len(room)
            if footprint[file] <= room[station]:
                room[station] -= footprint[file]
                holder[place], turn = station, station + 1
                break
    return holder[holder >= 0], ranking[holder >= 0]
