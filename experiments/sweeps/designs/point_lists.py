"""Reads a list of points from dicts, a DataFrame, a file, or the folder of a sweep."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....errors import InputError
from ....readers.columns.quantities import numbers
from ....readers.source import Source
from ....readers.tables.headers import spelling
from ....readers.tables.recognition import open_table
from ....readers.tables.table import Column
from ....simulator.scenarios.frames import FILE_KEYS, parse_file_value, with_frame_copied
from ....simulator.scenarios.key_paths import is_whole, types_of
from ....simulator.scenarios.layers import data_files, located
from ....simulator.scenarios.schema import all_keys
from ....simulator.scenarios.values import dotted, flattened, parse_value
from ..store import Store

Points = Iterable[Mapping[str, Any]] | pd.DataFrame | str | os.PathLike[str]

_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")
_EMPTY = ("", "NA")  # the second is R's


def _row(index: int) -> str:
    return f"row {index + 1} of the points"


class PointList(NamedTuple):
    """Points, each with only the keys that it gives."""

    rows: Sequence[dict[str, Any]] = ()
    file: str | None = None  # that they were read from
    place: Callable[[int], str] = _row  # where a row stands, for a message

    def input_files(self) -> list[Path]:
        """Their own file, and the data files that they name."""
        return data_files([("points.file", self.file), *(pair for row in self.rows for pair in row.items())])


def read_points(points: Any) -> PointList:
    """Read and check the form of the points. Their keys and values are checked with the scenario."""
    if isinstance(points, str | os.PathLike):
        path = Path(points).expanduser()
        found = _of_folder(path) if path.is_dir() else _of_file(path)
    elif isinstance(points, pd.DataFrame):
        _check_names(list(points.columns), "the DataFrame of points")
        rows = points.astype(object).to_dict("records")
        found = PointList([{str(key): one for key, one in row.items() if one is not None} for row in rows])
    elif isinstance(points, Iterable) and not isinstance(points, Mapping | np.ndarray):
        found = PointList(list(points))
    else:
        raise InputError(
            f"the points must be a list of dicts, a DataFrame with a column for each key, or a CSV file, "
            f"not a {type(points).__name__}"
        )
    rows = []
    for index, row in enumerate(found.rows):
        try:
            rows.append(_checked(row, index + 1))
        except InputError as error:
            raise InputError(f"{found.place(index)}: {error}") from None
    if not any(rows):
        raise InputError("the list of points is empty, or none of them gives a key")
    return found._replace(rows=rows)


def _checked(row: Any, number: int) -> dict[str, Any]:
    if not isinstance(row, Mapping):
        raise InputError(f"a point is a dict such as {{'faults.loss': 0.1}}, not {row!r}")
    point = {}
    for key, value in flattened(row):
        if key in point:
            raise InputError(f"{key} stands twice")
        if key.partition(".")[0] == "sweep":
            raise InputError(f"{key} is an option of the whole sweep, which no point can have for itself")
        if value is pd.NA or (isinstance(value, float) and math.isnan(value)):
            continue
        if isinstance(value, float) and value.is_integer() and is_whole(key):
            value = int(value)
        point[key] = with_frame_copied(key, value, number)
    return point


def _check_names(names: Sequence[Any], where: str) -> None:
    for place, name in enumerate(names):
        if not isinstance(name, str) or not name or _NUMBER.fullmatch(name):
            raise InputError(f"{where}: column {place + 1} needs a key as its name, such as faults.loss, not {name!r}")
        if dotted(name) in map(dotted, names[:place]):
            raise InputError(f"{where}: two columns are named {name}")


def _of_folder(folder: Path) -> PointList:
    manifest = Store(folder).manifest()
    if not manifest.listed:
        raise InputError(f"the sweep in {folder} has no list of points and no sample")
    rows = [{key: parse_value(text) for key, text in row.items()} for row in manifest.listed]
    return PointList(rows, manifest.points_file)


class _PointsFile(Source):
    """A file of points. It has none of the options that the readers would suggest for a data file."""

    def option(self, key: str, value: str) -> str:
        return "save it as CSV in UTF-8, with decimal points"

    def naming(self, **columns: str | int) -> str:
        return "its header is the key"


def _of_file(path: Path) -> PointList:
    table = open_table(_PointsFile(path, "sweep", {}, None, None), {spelling(key) for key, _ in all_keys()})
    indices = range(len(table.sample))
    columns = [Column(table, "value", *pair) for pair in zip(indices, table.load(indices, set()), strict=True)]
    names = table.names or [column.first() for column in columns]
    if not table.names:  # the readers did not recognise the header, as with a misspelt key
        table = replace(table, names=names)
        columns = [replace(one, table=table).only(np.arange(1, len(one.values))) for one in columns]
    if not names[0] and len(names) > 1:  # the index that pandas and R write
        columns = columns[1:]
    columns = [one for one in columns if names[one.index] or any(one.text().to_pylist())]
    _check_names([names[one.index] for one in columns], str(path))
    cells = {one.label: _values(replace(one, role=one.label), path.parent) for one in columns}
    rows = [{key: held[row] for key, held in cells.items() if row in held} for row in range(len(columns[0].values))]
    return PointList(rows, os.path.abspath(path), lambda row: f"{path}, {columns[0].table.place(row)}")


def _values(column: Column, folder: Path) -> dict[int, Any]:
    """The values of a column's cells that are not empty, by row."""
    key, types = dotted(column.label), types_of(dotted(column.label))
    texts = {row: text for row, text in enumerate(column.text().to_pylist()) if text not in _EMPTY}
    if key in FILE_KEYS:
        return {row: located(key, parse_file_value(key, text), folder) for row, text in texts.items()}
    values = {row: parse_value(text.lower() if bool in types else text) for row, text in texts.items()}
    numeric = [row for row, text in texts.items() if _NUMBER.fullmatch(text)]
    if types & {int, float} and any(type(values[row]) is not int for row in numeric):
        found = numbers(column.only(np.array(numeric)), "whole" if is_whole(key) else "any")
        read = zip(numeric, found.tolist(), strict=True)
        values |= {row: value for row, value in read if type(values[row]) is not int}  # a float would round long ones
    return values
