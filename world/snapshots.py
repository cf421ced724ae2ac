"""The world as time goes on: as each period's decision sees it, and as each request meets it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .changes.movement import all_positions
from .demand import Requests
from .learning import DemandCounter
from .linking import links_of_users
from .space.geometry import Places
from .world import World, linker_of


def snapshots(world: World, moments_s: Floats) -> Iterator[World]:
    """The world as it is known at each moment.

    It has the requests made until then, the users where they are then, and nothing of what follows.
    """
    time, earlier = world.settings.time, world.logged_earlier
    positions_at = world.movement and world.movement.follow()
    memory = time and DemandCounter(len(world.users), len(world.library), time.half_life_s)
    history = Requests.joined([earlier, world.requests]) if time and earlier is not None else None
    known, seen = world.known, 0
    for now_s in moments_s.tolist():
        now = world
        if positions_at:
            points_m, there = all_positions(positions_at, len(world.users), now_s)
            now = _moved(world, points_m)
            devices_there = there[world.owners][now.links.station] if world.owners is not None else True
            now = replace(now, links=now.links.only(there[now.links.user] & devices_there))
        if time and memory and history is not None:
            past = len(history) - len(world.requests) + world.requests.before(now_s)
            if time.knowledge == "true" and world.truth:
                demand = world.truth(now_s)
            else:
                demand = memory.demand_after(history.only(slice(seen, past)), now_s)
            known = known | (demand.total > 0)
            known[history.file[seen:past][history.file[seen:past] >= 0]] = True
            requests, seen = {"requests": history.only(slice(0)), "logged_earlier": history.only(slice(past))}, past
            now = replace(now, demand=demand, known=known, now_s=now_s, movement=None, truth=None, **requests)
        yield now


def by_request(world: World) -> World:
    """The world for delivery, in which each request is a user of its own, with its user's links at its time."""
    requests = world.requests
    if not world.movement:
        points_m, links = world.users.points_m[requests.user], links_of_users(world.links, requests.user)
    else:
        points_m, links = linker_of(world).locate_requests(requests, world.movement, len(world.users))
    users = Places(("",) * len(requests), points_m)
    group = None if world.group is None else world.group[requests.user]
    return replace(
        world, users=users, group=group, links=links, requests=replace(requests, user=np.arange(len(requests)))
    )


def _moved(world: World, points_m: Floats) -> World:
    stations = world.stations if world.owners is None else Places(world.stations.ids, points_m[world.owners])
    links = linker_of(world).links_at(points_m)
    return replace(world, stations=stations, users=Places(world.users.ids, points_m), links=links)
