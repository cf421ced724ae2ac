"""What a map marks: stations and users, sorted into the entries of its legend."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Flags, Floats
from ...drawing.palette import BLACK, BLUE, GREY, VERMILION
from ...errors import InputError, unknown
from ..placement import Placement
from .data import MapData

# From light to dark, so that they keep their order in grey.
MISSES = {"under 25%": "#7CC4E8", "25–50%": "#E8963C", "50–75%": "#C8401E", "75% or more": "#4A0C3C"}


class PointGroup(NamedTuple):
    """Users or requests that share an entry of the legend."""

    label: str
    points_m: Floats
    colour: str
    marker: str = "o"


def placement_of(data: MapData, given: Any) -> Placement:
    """Turn a policy's result, or a mapping of ids, into a `Placement`. A station that is not named holds nothing."""
    held = getattr(given, "placement", given)
    if not isinstance(held, Mapping):
        raise InputError(
            f"placement must be a policy's result, as in run['greedy'], or {{station id: [file ids]}}, "
            f"not {type(given).__name__}"
        )
    stations, files = ({name: at for at, name in enumerate(ids)} for ids in (data.stations.ids, data.library.ids))
    pairs = set()
    for station, names in held.items():
        if isinstance(names, str) or not isinstance(names, Iterable):
            raise InputError(f"placement: station {station!r} must have a list of file ids, not {names!r}")
        place = _index("station", station, stations)
        pairs.update((place, _index("file", name, files)) for name in names)
    return Placement.from_set(pairs, len(stations))


def holders_of(data: MapData, placement: Placement, file: Any) -> Flags:
    """Whether each station holds the file."""
    if str(file) not in data.library.ids:
        raise InputError(unknown("file", str(file), data.library.ids))
    holds = np.zeros(len(data.stations), dtype=bool)
    holds[placement.stations[placement.files == data.library.ids.index(str(file))]] = True
    return holds


def users_by_reach(data: MapData) -> list[PointGroup]:
    points_m, reached = data.users_m, _reached(data)
    return [PointGroup("users in reach", points_m[reached], BLUE), _unreached(points_m[~reached])]


def users_by_file(data: MapData, holds: Flags, file: str) -> list[PointGroup]:
    points_m, reached, links = data.users_m, _reached(data), data.links
    served = np.bincount(links.user[holds[links.station]], minlength=len(points_m)) > 0
    return [
        PointGroup(f"users who can get {file}", points_m[served], BLUE),
        PointGroup("users who cannot", points_m[reached & ~served], VERMILION, "X"),
        _unreached(points_m[~reached]),
    ]


def users_by_misses(data: MapData, placement: Placement) -> list[PointGroup]:
    """Group the users by the share of their requests that miss.

    Where users move, each request stands where it was made.
    """
    if data.locate_requests:
        points_m, links = data.locate_requests()
        requests = replace(data.requests, user=np.arange(len(data.requests)))
        data = data._replace(users_m=points_m, links=links, requests=requests)
    points_m, reached, requests = data.users_m, _reached(data), data.requests
    asked = np.bincount(requests.user, minlength=len(points_m))
    missed = np.bincount(requests.user[~_hits(data, placement)], minlength=len(points_m))
    if data.locate_requests:
        return [
            PointGroup("requests that hit", points_m[missed == 0], MISSES["under 25%"]),
            PointGroup("requests that miss", points_m[reached & (missed > 0)], MISSES["50–75%"]),
            PointGroup("requests out of reach", points_m[~reached], BLACK, "x"),
        ]
    quarter = np.where(reached & (asked > 0), np.minimum(4 * missed // np.maximum(asked, 1), 3), -1)
    return [
        PointGroup("users without requests", points_m[reached & (asked == 0)], GREY, "+"),
        *(
            PointGroup(f"users missing {share}", points_m[quarter == place], colour)
            for place, (share, colour) in enumerate(MISSES.items())
        ),
        _unreached(points_m[~reached]),
    ]


def _hits(data: MapData, placement: Placement) -> Flags:
    """By request: whether a station in reach holds its file."""
    links, requests = data.links, data.requests
    columns = len(data.library) + 1  # the last is for files outside the library
    reach = np.ones(len(links), dtype=bool), links.station, links.user_starts
    held = np.ones(len(placement.files), dtype=bool), placement.files, placement.starts
    stations = len(data.stations)
    offered: Any = csr_array(reach, shape=(len(data.users_m), stations)) @ csr_array(held, shape=(stations, columns))
    offered.sort_indices()
    return np.asarray(offered[requests.user, requests.file % columns])


def _reached(data: MapData) -> Flags:
    return np.diff(data.links.user_starts) > 0


def _unreached(points_m: Floats) -> PointGroup:
    return PointGroup("users out of reach", points_m, BLACK, "x")


def _index(what: str, name: Any, known: Mapping[str, int]) -> int:
    if str(name) not in known:
        raise InputError(f"the placement is not of this world: {unknown(what, str(name), known)}")
    return known[str(name)]
