"""The input of a map."""

from collections.abc import Callable
from typing import NamedTuple

from ...arrays import Flags, Floats
from ..demand import Requests
from ..library import Library
from ..space.equipment import Equipment
from ..space.geometry import Places
from ..space.links import Links
from ..space.regions import Region


class MapData(NamedTuple):
    """The parts of a world that its map shows."""

    stations: Places
    users_m: Floats
    library: Library
    links: Links
    requests: Requests
    region: Region
    equipment: Equipment
    caching: Flags  # by station: whether it has a cache
    devices: bool  # whether the stations are users' devices
    generated: bool  # whether all positions are, so that the scenario's area holds, and not the extent of a file
    locate_requests: Callable[[], tuple[Floats, Links]] | None  # where users move: each request's position and links
