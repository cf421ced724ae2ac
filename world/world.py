"""The immutable world that every policy of a replication shares."""

from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ..arrays import Flags, Floats, Ints
from .changes.movement import Movement, all_positions, build_movement, with_window_of_tracks
from .demand import EARLIER_WINDOWS, Demand, Requests, draw_requests
from .history import TrueDemand, generate_history, history_from_log
from .inputs import Inputs
from .library import Library
from .linking import Linker
from .maps.data import MapData
from .people import People, assign_positions
from .placement import Placement
from .settings.world import WorldSettings
from .social import LazyGraph, SocialLayer, build_graph, build_histories
from .space.devices import choose_devices
from .space.equipment import Equipment, cache_space, equip
from .space.geometry import Places, deploy
from .space.links import Links
from .space.radio import RadioModel, draw_rsrp_dbm, macro_rates_mbps
from .streams import Streams

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class World:
    """The stations, users, files and demand of one replication. `build_world` returns one, and a policy is given one.

    Stations, users and files are known by index, which is also their order of id. Parts that few policies need are
    derived on first use, each from its own random stream.

    Attributes
    ----------
    stations, users
        Their `ids`, and `points_m` as east, north and up.
    library
        The files' `ids`, `size_mb`, `category` and `provider`.
    footprint, capacity
        What each file takes and each station holds, in one whole unit.
    links
        The `user`, `station`, `distance_m`, `sinr` and `rate_mbps` of each link.
    demand
        `total` is the demand for each file, and `of(user)` one user's.
    requests
        The `user`, `file` and `time_s` of the requests that are measured. `earlier_requests()` gives the past.
    social
        `graph` has the friendships, by user index.
    now_s, held
        Under `[time]`: the period's start, and what the stations hold then, as `held.lists()`.
    streams
        `rng(name)` gives a generator that follows the seed and the replication.

    Examples
    --------
    >>> world = cellcache.build_world("helpers", set={"users.count": 7})
    >>> world.users.points_m.shape
    (7, 3)
    """

    stations: Places
    users: Places
    library: Library
    known: Flags  # by file: whether the past or a catalogue has named it
    links: Links
    air: RadioModel
    equipment: Equipment
    group: Ints | None  # by user: its place in `demand.groups`
    demand: Demand
    requests: Requests
    footprint: Ints
    capacity: Ints
    alive: Flags  # by station
    held: Placement
    now_s: float
    backhaul_mbps: Floats  # stations × providers
    macro_m: Floats
    people: People
    owners: Ints | None  # the user of each station, where stations are devices
    friendships: Callable[[], nx.Graph]
    logged_earlier: Requests | None
    movement: Movement | None
    truth: TrueDemand | None
    settings: WorldSettings
    inputs: Inputs
    streams: Streams

    def __repr__(self) -> str:
        return "<World of {stations:,} stations, {users:,} users, {files:,} files, {links:,} links>".format(
            **sizes_of(self)
        )

    def _repr_html_(self) -> str:
        counts = sizes_of(self) | {"requests": len(self.requests)}
        rows = (f"<tr><th>{name.replace('_', ' ')}</th><td>{count:,}</td></tr>" for name, count in counts.items())
        return f"<table>{''.join(rows)}</table>"

    @cached_property
    def macro_rate_mbps(self) -> Floats:
        """Each user's rate from the macro station."""
        sharing = len(self.demand.activity)
        return macro_rates_mbps(self.users.points_m, self.macro_m, sharing, self.settings.macro, self.settings.radio)

    @cached_property
    def rsrp_dbm(self) -> Floats:
        """The reference signal received power, as stations × sub-carriers."""
        return draw_rsrp_dbm(self.equipment.power_dbm, self.settings.radio, self.streams.rng("rsrp"))

    @cached_property
    def social(self) -> SocialLayer:
        given = self.logged_earlier, self.people, self.inputs, self.settings.social, self.streams
        viewed, shared = build_histories(self.library, self.demand, *given)
        return SocialLayer(self.friendships().copy(), viewed, shared, self.library.category)

    @property
    def counts_requests(self) -> bool:
        """Whether policies go by a count of the earlier requests, and not by the true popularity or by play counts."""
        if time := self.settings.time:
            return time.knowledge == "past"
        log = self.inputs.demand
        return log.plays is None if log else not self.settings.demand.stationary

    def earlier_requests(self, count: int | None = None) -> Requests:
        """The last `count` requests before now. Where the run has none, four times as many as are played are drawn."""
        if self.logged_earlier is None:
            count = EARLIER_WINDOWS * len(self.requests) if count is None else count
            rng = self.streams.rng("earlier requests")
            return draw_requests(self.settings.demand, self.demand, self.library.size_mb, rng, count)
        earlier = self.logged_earlier
        return earlier.only(slice(0 if count is None else max(len(earlier) - count, 0), None))

    def plot(
        self,
        placement: Any = None,
        ax: "Axes | None" = None,
        *,
        file: str | None = None,
        width: float | str | None = None,
    ) -> "Axes":
        """Draw a map of the stations, their range and the users, and return the Matplotlib axes.

        `placement` is `{station id: [file ids]}`, or a policy's result. With it, the map shows where requests miss, or
        where `file` is held and who can get it. `width` is `"column"`, `"page"` or inches, for a new figure.
        """
        from .maps.drawing import draw_map

        return draw_map(_map_data(self), placement, file, ax, width)


def writable(world: World) -> World:
    """The world with request arrays that a user's program may write to.

    Where a log's files have one size, a run's own requests keep it once, and read-only.
    """
    if world.requests.size_mb.flags.writeable and world.logged_earlier is None:
        return world
    return replace(world, requests=deepcopy(world.requests), logged_earlier=deepcopy(world.logged_earlier))


def sizes_of(world: World) -> dict[str, int]:
    parts = {"stations": world.stations, "users": world.users, "files": world.library, "links": world.links}
    covered = int(np.count_nonzero(np.diff(world.links.user_starts)))
    return {name: len(part) for name, part in parts.items()} | {"covered_users": covered}


def build_world(settings: WorldSettings, inputs: Inputs, streams: Streams) -> World:
    """Build the world as it is when measuring starts, with even those users in it who are away then."""
    settings = with_window_of_tracks(settings, inputs)
    deployment = deploy(settings, inputs, streams)
    stations, users, region = deployment.stations, deployment.users, deployment.region
    if movement := build_movement(settings, inputs, deployment, streams):
        users = Places(users.ids, all_positions(movement.follow(), len(users), 0.0)[0])
    people = assign_positions(users, inputs, settings.demand, streams)
    friendships = LazyGraph(partial(build_graph, users.points_m, region, people, inputs, settings.social, streams))
    owners = choose_devices(friendships(), users, region, settings, streams) if settings.stations.devices else None
    if owners is not None:
        stations = Places(tuple(users.ids[owner] for owner in owners), users.points_m[owners])
    if inputs.demand:
        history = history_from_log(settings, inputs, people, len(users), streams)
    else:
        history = generate_history(
            settings, inputs, deployment._replace(stations=stations, users=users), movement, friendships, streams
        )
    equipment = equip(settings, inputs, len(stations), deployment.tiers)
    air = RadioModel(
        region,
        equipment.range_m,
        equipment.power_dbm,
        settings.stations.association,
        settings.radio,
        streams.key("shadowing") if settings.radio.shadowing_db else 0,
    )
    footprint, capacity = cache_space(history.library, history.known, equipment)
    variation = streams.rng("backhaul").uniform(-1, 1, (len(stations), history.library.provider_count))
    return World(
        stations=stations,
        users=users,
        library=history.library,
        known=history.known,
        links=Linker(air, stations.points_m, owners, friendships).links_at(users.points_m),
        air=air,
        equipment=equipment,
        group=history.group,
        demand=history.demand,
        requests=history.later,
        footprint=footprint,
        capacity=capacity,
        alive=np.ones(len(stations), dtype=bool),
        held=Placement.empty(len(stations)),
        now_s=0.0,
        backhaul_mbps=equipment.backhaul_mbps[:, None] * (1 + settings.backhaul.spread * variation),
        macro_m=deployment.macro_m,
        people=people,
        owners=owners,
        friendships=friendships,
        logged_earlier=history.earlier,
        movement=movement,
        truth=history.truth,
        settings=settings,
        inputs=inputs,
        streams=streams,
    )


def linker_of(world: World) -> Linker:
    return Linker(world.air, world.stations.points_m, world.owners, world.friendships)


def _map_data(world: World) -> MapData:
    inputs, movement, linker = world.inputs, world.movement, linker_of(world)
    return MapData(
        stations=world.stations,
        users_m=world.users.points_m,
        library=world.library,
        links=world.links,
        requests=world.requests,
        region=world.air.region,
        equipment=world.equipment,
        caching=world.capacity > 0,
        devices=world.owners is not None,
        generated=not (inputs.stations or inputs.users or inputs.mobility),
        locate_requests=movement and partial(linker.locate_requests, world.requests, movement, len(world.users)),
    )
