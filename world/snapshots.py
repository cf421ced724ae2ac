"""The world as time goes on: as each period's decision sees it, and as each request meets it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, owners_of, starts_of
from .changes.movement import whereabouts
from .demand import Requests
from .learning import Memory
from .space.geometry import Places
from .space.links import Links
from .world import World, link_up

LINKED_AT_ONCE = 2**16  # requests; bounds the memory that finding their interferers takes


def snapshots(world: World, moments_s: Floats) -> Iterator[World]:
    """The world as it is known at each moment.

    It has the requests made until then, the users where they are then, and nothing of what follows.
    """
    time, earlier = world.settings.time, world.logged_earlier
    following = world.movement and world.movement.follow()
    memory = time and Memory(len(world.users), len(world.library), time.half_life_s)
    history = Requests.joined([earlier, world.requests]) if time and earlier is not None else None
    known, seen = world.known, 0
    for now_s in moments_s.tolist():
        now = world
        if following:
            points_m, there = whereabouts(following, len(world.users), now_s)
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
        points_m, links = world.users.points_m[requests.user], _of_users(world.links, requests.user)
    else:
        points_m = world.movement.follow()(requests.user, requests.time_s)[0]
        links = _joined(list(_linked_among_others(world) if _others_matter(world) else _linked_alone(world, points_m)))
    users = Places(("",) * len(requests), points_m)
    group = None if world.group is None else world.group[requests.user]
    return replace(
        world, users=users, group=group, links=links, requests=replace(requests, user=np.arange(len(requests)))
    )


def _moved(world: World, points_m: Floats) -> World:
    stations = world.stations if world.owners is None else Places(world.stations.ids, points_m[world.owners])
    links = link_up(world.air, points_m, stations.points_m, world.owners, world.friendships)
    return replace(world, stations=stations, users=Places(world.users.ids, points_m), links=links)


def _others_matter(world: World) -> bool:
    """Whether a user's links depend on where the other users are."""
    settings = world.settings
    return world.owners is not None or settings.stations.association == "balanced" or settings.radio.self_interference


def _linked_alone(world: World, points_m: Floats) -> Iterator[Links]:
    for first in range(0, len(points_m), LINKED_AT_ONCE):
        some_m = points_m[first : first + LINKED_AT_ONCE]
        yield world.air.link_up(some_m, world.stations.points_m)


def _linked_among_others(world: World) -> Iterator[Links]:
    assert world.movement is not None
    following, everyone = world.movement.follow(), np.arange(len(world.users))
    moments_s, firsts = np.unique(world.requests.time_s, return_index=True)
    for now_s, asking in zip(moments_s, np.split(world.requests.user, firsts[1:]), strict=True):
        points_m, there = following(everyone, np.full(len(everyone), now_s))
        links = _of_users(_moved(world, points_m).links, asking)
        yield links if world.owners is None else links.only(there[world.owners[links.station]])


def _of_users(links: Links, users: Ints) -> Links:
    """The links of `users`, renumbered so that each entry is a user of its own."""
    starts = starts_of(np.diff(links.user_starts)[users])
    entry = owners_of(starts)
    chosen = links.user_starts[users][entry] + np.arange(len(entry)) - starts[entry]
    return replace(links.only(chosen), user=entry, user_count=len(users))


def _joined(parts: list[Links]) -> Links:
    firsts = starts_of(np.array([part.user_count for part in parts]))
    user = np.concatenate([part.user + first for part, first in zip(parts, firsts, strict=False)])
    columns = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("station", "distance_m", "sinr", "rate_mbps")
    )
    return Links(user, *columns, int(firsts[-1]), parts[0].station_count)  # pyright: ignore
