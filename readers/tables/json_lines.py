"""JSON Lines: an object on each line. The fields of an inner object are columns too, such as user.id."""

import io
import json
from array import array
from dataclasses import replace
from typing import Any

from ..source import Source
from .places.geojson import table_of_features
from .table import Table, table_of_records

_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)  # as written, so that a long id keeps its digits
_GEOJSON_TYPES = ("FeatureCollection", "Feature", "Point", "MultiPoint")


def is_json_lines(text: bytes) -> bool:
    """Whether the first line is a whole object, and not a whole GeoJSON document."""
    lines = (line for line in io.BytesIO(text) if line.strip())
    first, is_alone = next(lines, b""), next(lines, None) is None
    if is_alone and any(f'"{name}"'.encode() in first for name in _GEOJSON_TYPES):
        return False
    return _record(first) is not None


def read_json_lines(source: Source, text: bytes) -> Table:
    records, lines = [], array("q")
    for number, line in enumerate(io.BytesIO(text), 1):
        if line.strip():
            if (record := _record(line)) is None:
                raise source.error("broken JSON, where a whole object is due. Correct or delete it.", f"line {number}")
            records.append(record)
            lines.append(number)
    if records and records[0].get("type") == "Feature":
        return table_of_features(source, records, "null")
    table = table_of_records(source, "JSON Lines", [_flattened(record) for record in records], "line")
    return replace(table, place=lambda row: f"line {lines[row]}")


def _record(line: bytes) -> dict[str, Any] | None:
    try:
        record = _DECODER.decode(line.decode())
    except (ValueError, RecursionError):
        return None
    return record if isinstance(record, dict) else None


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    for name in [name for name, value in record.items() if isinstance(value, dict)]:
        record.update({f"{name}.{field}": value for field, value in record.pop(name).items()})
    return record
