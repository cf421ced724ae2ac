"""The user's files, read once for any number of replications."""

import re
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from datetime import datetime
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
from ..readers.columns.coordinates import COORDINATE_NAMES
from ..readers.datasets.located_logs import SHARED_ROLES, unnamed_position_warning
from ..readers.ids import id_order
from .settings.clock import MobilitySettings
from .settings.content import DemandSettings
from .settings.files import FileSettings, PositionSettings
from .settings.world import WorldSettings

_SHARED_KEYS = ("file", "format", "encoding", "separator", "date_order", "time_format")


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
    sections = {part.name: getattr(settings, part.name) for part in fields(Inputs)}
    is_one_file = settings.demand.file is not None and settings.mobility.file in (None, settings.demand.file)
    if is_one_file:
        sections["demand"], sections["mobility"] = _read_alike(settings.demand, settings.mobility)
    mobility = sections.pop("mobility")
    parts = {name: read_part(name, section) for name, section in sections.items()}
    if is_one_file and not settings.mobility.file:
        parts["demand"], parts["mobility"] = _with_positions(parts["demand"], mobility, settings)
    else:
        parts["mobility"] = read_part("mobility", mobility)
    if log := parts["demand"]:
        parts["demand"] = _warning_of(log, _split_zone_warning(log, settings.demand.train_until))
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


def _read_alike(demand: DemandSettings, mobility: MobilitySettings) -> tuple[DemandSettings, MobilitySettings]:
    """The settings that read one file as requests and as tracks: what either leaves open is as the other has it."""

    def open_in(one: FileSettings, other: FileSettings, roles: Collection[str]) -> dict[str, Any]:
        columns = {role: column for role, column in other.columns.items() if role in roles} | one.columns
        return {key: getattr(one, key) or getattr(other, key) for key in _SHARED_KEYS} | {"columns": columns}

    as_log = open_in(demand, mobility, SHARED_ROLES)
    declined = {role for role, column in mobility.columns.items() if column == "none"} - demand.columns.keys()
    as_log["columns"] = {
        role: column for role, column in as_log["columns"].items() if role not in {*COORDINATE_NAMES, *declined}
    }
    as_tracks = open_in(mobility, demand, (*SHARED_ROLES, *COORDINATE_NAMES))
    return demand.model_copy(update=as_log), mobility.model_copy(update=as_tracks)


def _with_positions(
    log: RequestLog, as_tracks: MobilitySettings, settings: WorldSettings
) -> tuple[RequestLog, Tracks | None]:
    """The tracks on the rows of a log, if the scenario uses them. The log warns of positions that go unnoticed."""
    path, model = settings.demand.file, as_tracks.model
    assert path is not None
    options: dict[str, Any] = {key: getattr(as_tracks, key) for key in ("format", "encoding", "separator")}
    is_wanted = model is None and settings.time and not settings.users.file and log.times_s is not None
    if model == "log" or (is_wanted and has_position_columns(path, as_tracks.columns, **options)):
        try:
            return log, read_part("mobility", as_tracks)
        except InputError as error:
            raise InputError(f"{error}\nTo do without the log's positions, set mobility.model = 'none'") from None
    if named := [role for role in settings.demand.columns if role in COORDINATE_NAMES]:
        raise InputError(
            f"demand.columns.{named[0]} names a position that this run would not use. That takes a log with users, "
            "times and both coordinates, and either [time] without users.file, or mobility.model = 'log'"
        )
    if is_wanted and log.user_ids:
        log = _warning_of(log, unnamed_position_warning(path, log.reading.unused_columns, **options))
    return log, None


def _split_zone_warning(log: RequestLog, until: datetime | None) -> str | None:
    """A warning if `demand.train_until` has no zone, while the log's clock as written is not UTC."""
    if not until or until.tzinfo or not (times := log.reading.time_range):
        return None
    clocks = (re.search(r"(\d\d?):(\d\d)", text) for text in (times.first.written, times.first.understood))
    if len({(int(clock[1]) % 12, clock[2]) for clock in clocks if clock}) < 2:
        return None
    return (
        f"demand.train_until has no zone, so it is UTC, while the log's {times.first.written!r} is "
        f"{times.first.understood}. Give it an offset, as in {until.isoformat()}+01:00"
    )


def _warning_of(log: RequestLog, text: str | None) -> RequestLog:
    return replace(log, reading=replace(log.reading, warnings=(*log.reading.warnings, text))) if text else log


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
