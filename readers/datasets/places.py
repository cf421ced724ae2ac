"""Which rows of a file of positions are one place, and what each is called."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...arrays import Floats, Ints
from ..columns.identifiers import blank_rows
from ..source import Source
from ..tables.headers import spelling
from ..tables.table import Column, Table

_EARTH_RADIUS_M = 6_371_000
_LABELS = ("name", "label")
_ROW_IDS = ("objectid", "fid", "gid", "oid", "ogcfid")


def with_unique_id(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Choose a GIS's row number as the id, instead of names that are blank or that stand at several places."""
    if "id" not in chosen or not _is_label(table, chosen["id"]):
        return chosen
    names = table.sample[chosen["id"]]
    rows = set(zip(*(table.sample[index] for index in chosen.values()), strict=True))
    others = [index for index in table.unused(chosen.values()) if spelling(table.label(index)) in _ROW_IDS]
    if not others or (all(names) and len(rows) == len(set(names))):
        return chosen
    table.source.counts["blank_names"] += names.count("")
    return chosen | {"id": others[0]}


def with_every_row_named(column: Column, coordinates: Floats, rows: Ints) -> Column:
    """Give every row a name of its own.

    A blank id becomes "row 7". A mere name that another place has too becomes "Library (row 7)".
    """
    is_label = _is_label(column.table, column.index)
    if not is_label and not len(blank_rows(column)):
        return column
    counts, names, first_place = column.table.source.counts, column.text().to_pylist(), {}
    for at, (name, place, row) in enumerate(zip(names, coordinates.tolist(), rows.tolist(), strict=True)):
        if not name:
            names[at] = f"row {row + 1}"
            counts["blank_names"] += 1
        elif is_label and first_place.setdefault(name, place) != place:
            names[at] = f"{name} (row {row + 1})"
            counts["renamed_places"] += 1
    return replace(column, values=pa.chunked_array([names], pa.string()))


def _is_label(table: Table, index: int) -> bool:
    return "id" not in table.source.columns and spelling(table.label(index)) in _LABELS


def merged(source: Source, coordinates: Floats, rows: Ints, geographic: bool, within_m: float) -> Ints:
    """`rows`, less each that is within `within_m` of an earlier one that stays."""
    from scipy.spatial import KDTree

    firsts = rows[np.sort(np.unique(coordinates[rows], axis=0, return_index=True)[1])]
    points = _in_space(coordinates[firsts]) if geographic else coordinates[firsts]
    tree, stays = KDTree(points), np.ones(len(firsts), dtype=bool)
    for index in range(len(firsts) if within_m else 0):
        if stays[index]:
            stays[tree.query_ball_point(points[index], within_m)] = False
            stays[index] = True
    source.counts["merged_rows"] += len(rows) - int(stays.sum())
    return firsts[stays]


def _in_space(degrees: Floats) -> Floats:
    east, north = np.radians(degrees).T
    return _EARTH_RADIUS_M * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def count_shared_places(source: Source, coordinates: Floats) -> None:
    places = np.sort(coordinates[:, 0] + 1j * coordinates[:, 1]) if _may_repeat(coordinates) else np.zeros(0)
    shared = int(np.count_nonzero(places[1:] == places[:-1]))
    source.counts["rows_at_one_place"] += shared
    if shared and source.section == "stations":
        source.warn(
            f"{shared:,} of {len(coordinates):,} rows stand where an earlier one does, and each is a station with a "
            f"cache of its own. To make one site of them: {source.option('merge_within_m', '0')}"
        )


def _may_repeat(coordinates: Floats) -> bool:
    """Whether two places may be equal: a quick test on a mixture of the two axes, which equal places share."""
    mixed = np.sort(coordinates[:, 0] * np.pi + coordinates[:, 1])
    return bool((mixed[1:] == mixed[:-1]).any())
