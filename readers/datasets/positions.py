"""Positions of stations or users."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Flags, Floats, Ints
from ..columns.coordinates import (
    COORDINATE_NAMES,
    COORDINATE_PAIRS,
    ask_for_coordinates,
    coordinates_of,
    infer_coordinates,
    with_coordinate_columns,
)
from ..columns.identifiers import encode_ids, first_rows
from ..columns.roles import Roles, read_columns, reading_of
from ..records import Positions
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.table import Column, Table
from .equipment import EQUIPMENT_NAMES, equipment_of, tiers_of
from .places import count_shared_places, merged, with_every_row_named, with_unique_id

_STATION_IDS = "siteid stationid bsid sbsid basestationid helperid towerid cellid site station"
_USER_IDS = "userid ueid deviceid clientid user"
_RADIOS = {"GSM", "UMTS", "LTE", "NR", "CDMA"}
_METRES_PER_DEGREE = 111_195
_STRAY_FACTOR = 20
_STRAY_LEAST_M = 5_000


def read_positions(
    path: PathOrFrame,
    columns: ColumnChoices | None = None,
    *,
    bounding_box: Sequence[float] | None = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    section: str = "stations",
    merge_within_m: float | None = None,
) -> Positions:
    """Read places. `bounding_box` is (west, south, east, north); `section` is "stations" or "users"."""
    source = Source(path, section, columns or {}, format, encoding, separator)
    id_names = [f"id {_USER_IDS if section == 'users' else _STATION_IDS}", "nodeid featureid", "name label"]
    names = {"id": id_names, **COORDINATE_NAMES, **(EQUIPMENT_NAMES if section == "stations" else {})}
    roles = Roles(names, COORDINATE_PAIRS, _infer, with_unique_id, with_coordinate_columns, ask_for_coordinates)
    found = read_columns(source, roles)
    coordinates, geographic = coordinates_of(found)
    inside = _inside(source, coordinates, bounding_box)
    ids, rows = None, np.flatnonzero(inside)
    if merge_within_m is not None:
        rows = merged(source, coordinates, rows, geographic, merge_within_m)
    if "id" in found:
        ids, rows = _by_id(found["id"], coordinates, rows)
    count_shared_places(source, coordinates[rows])
    _warn_of_strays(next(iter(found.values())).table, coordinates[rows], rows, geographic)
    equipment = equipment_of(found, rows), tiers_of(found, rows)
    return Positions(ids, coordinates[rows], geographic, reading_of(found), *equipment)


def _infer(table: Table) -> dict[str, int]:
    """Guess the columns: OpenCelliD's, or two coordinates after an optional id, if their range shows which is which."""
    filled = table.filled()
    if table.names is None and len(table.sample) == 14 and set(table.sample[0]) <= _RADIOS:
        return {"longitude": 6, "latitude": 7}
    if table.names is not None or len(filled) not in (2, 3):
        return {}
    *rest, first, second = filled
    if rest and any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in table.sample[rest[0]]):
        return {}  # three coordinates
    pair = infer_coordinates(table, first, second)
    return {"id": rest[0], **pair} if pair and rest else pair


def _inside(source: Source, coordinates: Floats, box: Sequence[float] | None) -> Flags:
    if box is None:
        return np.ones(len(coordinates), dtype=bool)
    name = f"{source.section}.bounding_box {list(box)}"
    if len(box) != 4 or not (box[0] < box[2] and box[1] < box[3]):
        raise source.error(f"{name} is no box. Give [west, south, east, north], the lesser bounds first.")
    inside = _within(coordinates, box)
    if not inside.any():
        extent = [*coordinates.min(axis=0).tolist(), *coordinates.max(axis=0).tolist()]
        hint = " Its axes seem swapped." if _within(coordinates[:, ::-1], box).any() else ""
        raise source.error(f"no row lies in {name}.{hint} Give [west, south, east, north] within {extent}.")
    source.counts["outside_bounding_box"] += len(inside) - int(inside.sum())
    return inside


def _within(coordinates: Floats, box: Sequence[float]) -> Flags:
    west, south, east, north = box
    x, y = coordinates.T
    return (west <= x) & (x <= east) & (south <= y) & (y <= north)


def _by_id(column: Column, coordinates: Floats, rows: Ints) -> tuple[tuple[str, ...], Ints]:
    """The ids of `rows` in order, and the row of each."""
    kept = with_every_row_named(column.only(rows), coordinates[rows], rows)
    ids, codes = encode_ids(kept)
    firsts = first_rows(kept, codes, *coordinates[rows].T)
    return ids, rows[firsts]


def _warn_of_strays(table: Table, coordinates: Floats, rows: Ints, geographic: bool) -> None:
    centre = np.quantile(coordinates, 0.5, axis=0, method="lower")
    offsets = coordinates - centre
    if geographic:
        offsets[:, 0] = ((offsets[:, 0] + 180) % 360 - 180) * np.cos(np.radians(centre[1]))
        offsets *= _METRES_PER_DEGREE
    distances_m = np.hypot(*offsets.T)
    usual_m = float(np.quantile(distances_m, 0.75, method="lower"))
    strays = distances_m > max(_STRAY_FACTOR * usual_m, _STRAY_LEAST_M)
    if len(rows) > 2 and strays.any():
        farthest = int(distances_m.argmax())
        table.source.counts["stray_positions"] += int(strays.sum())
        table.source.warn(
            f"this position is about {distances_m[farthest] / 1000:,.0f} km from the rest (strays in all: "
            f"{strays.sum()}). Strays are kept: correct them, or set {table.source.section}.bounding_box.",
            table.place(int(rows[farthest])),
        )
