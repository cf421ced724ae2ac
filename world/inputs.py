"""The user's files, read once for any number of replications."""

from dataclasses import dataclass, fields, replace
from typing import Any

import networkx as nx
import numpy as np

from ..errors import InputError
from ..readers import (
    Catalogue,
    Friendships,
    Positions,
    Reading,
    RequestLog,
    Tracks,
    has_position_columns,
    read_friendships,
    read_library,
    read_positions,
    read_requests,
    read_tracks,
)
from ..readers.datasets.located_logs import SHARED_ROLES
from ..readers.ids import id_order
from .settings.clock import MobilitySettings
from .settings.content import DemandSettings
from .settings.files import FileSettings, PositionSettings
from .settings.world import WorldSettings


@dataclass(frozen=True)
class Inputs:
    """What was read for each table of the scenario; None where that part is generated."""

    stations: Positions | None = None
    users: Positions | None = None
    library: Catalogue | None = None
    demand: RequestLog | None = None
    social: Friendships | None = None
    mobility: Tracks | None = None

    @property
    def readings(self) -> dict[str, Reading]:
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        return {name: part.reading for name, part in parts.items() if part is not None}


def read_inputs(settings: WorldSettings, graph: nx.Graph | None = None) -> Inputs:
    """Read every file that `settings` names. A `graph` takes the place of `social.file`."""
    names = (part.name for part in fields(Inputs) if part.name != "mobility")
    parts = {name: read_part(name, getattr(settings, name)) for name in names}
    parts["mobility"] = _tracks(settings, parts["demand"])
    if parts["demand"] and parts["library"]:
        parts["demand"] = _with_catalogue_files(parts["demand"], parts["library"])
    return Inputs(**parts) if graph is None else replace(Inputs(**parts), social=_as_friendships(graph))


def read_part(name: str, section: FileSettings) -> Any:
    """What the table `name` of a scenario reads, or None if it names no file."""
    if section.file is None:
        return None
    options: dict[str, Any] = {"format": section.format, "encoding": section.encoding, "separator": section.separator}
    if isinstance(section, PositionSettings):
        options["merge_within_m"] = section.merge_within_m
        return read_positions(section.file, section.columns, bounding_box=section.bounding_box, section=name, **options)
    if isinstance(section, DemandSettings | MobilitySettings):
        options |= {"date_order": section.date_order, "time_format": section.time_format}
    if isinstance(section, DemandSettings):
        return read_requests(section.file, section.columns, **options)
    if isinstance(section, MobilitySettings):
        return read_tracks(section.file, section.columns, **options)
    return (read_library if name == "library" else read_friendships)(section.file, section.columns, **options)


def _tracks(settings: WorldSettings, log: RequestLog | None) -> Tracks | None:
    """The tracks of `mobility.file`, or those on the rows of the log."""
    mobility, demand = settings.mobility, settings.demand
    if log is None or demand.file is None or mobility.file not in (None, demand.file):
        return read_part("mobility", mobility)
    as_log = _read_as_log(mobility, demand)
    if mobility.file:
        return read_part("mobility", as_log)
    options: dict[str, Any] = {"format": as_log.format, "encoding": as_log.encoding, "separator": as_log.separator}
    is_wanted = mobility.model is None and settings.time and not settings.users.file and log.times_s is not None
    if mobility.model != "log" and not (is_wanted and has_position_columns(demand.file, as_log.columns, **options)):
        return None
    try:
        return read_part("mobility", as_log)
    except InputError as error:
        raise InputError(f"{error}\nTo do without the log's positions, set mobility.model = 'none'") from None


def _read_as_log(mobility: MobilitySettings, demand: DemandSettings) -> MobilitySettings:
    """The settings that read the log's file as tracks: whatever `mobility` leaves open is as `demand` has it."""
    keys = ("file", "format", "encoding", "separator", "date_order", "time_format")
    values = {key: getattr(mobility, key) or getattr(demand, key) for key in keys}
    columns = {role: column for role, column in demand.columns.items() if role in SHARED_ROLES}
    return mobility.model_copy(update=values | {"columns": columns | mobility.columns})


def _with_catalogue_files(log: RequestLog, catalogue: Catalogue) -> RequestLog:
    """Add the catalogue's other files to the log's ids: to leave them out would give away which will be asked for."""
    if set(catalogue.ids) <= set(log.file_ids):
        return log
    ids = tuple(sorted({*log.file_ids, *catalogue.ids}, key=id_order))
    index_of = {name: index for index, name in enumerate(ids)}
    renumbered, sizes_mb = np.array([index_of[name] for name in log.file_ids]), None
    if log.sizes_mb is not None:
        sizes_mb = np.full(len(ids), np.nan)
        sizes_mb[renumbered] = log.sizes_mb
    return replace(log, file_ids=ids, files=renumbered[log.files], sizes_mb=sizes_mb)


def _as_friendships(graph: nx.Graph) -> Friendships:
    """The caller's graph as the readers would return it: undirected, without loops, with text ids."""
    if not isinstance(graph, nx.Graph):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    adopted = nx.Graph()
    nodes = sorted(graph.nodes(data=True), key=lambda node: id_order(str(node[0])))
    adopted.add_nodes_from((str(node), attributes) for node, attributes in nodes)
    if len(adopted) < len(graph):
        raise InputError("two nodes of the graph have the same id when written as text")
    adopted.add_edges_from((str(one), str(other)) for one, other in graph.edges() if one != other)
    return Friendships(adopted, Reading("graph", "NetworkX", {}))
