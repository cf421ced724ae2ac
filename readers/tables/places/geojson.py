"""GeoJSON points (RFC 7946), as a table of their coordinates and properties."""

import json
import re
from typing import Any

from ...source import Source
from ..headers import spelling
from ..table import Table, table_of_records

_DEGREES = re.compile(r"CRS84|\b(4326|4258|4269|4283|7844)\b")  # WGS 84, and the datums within metres of it
_WEB_MERCATOR = re.compile(r"\b(3857|900913)\b")
_COORDINATE_NAMES = {"lat", "latitude", "lon", "lng", "long", "longitude", "x", "y"}


def read_geojson(source: Source, text: bytes) -> Table:
    document = _parse(source, text)
    features = document.get("features", [document])
    system = json.dumps(document.get("crs"))
    return table_of_features(source, features if isinstance(features, list) else [features], system)


def table_of_features(source: Source, features: list[Any], system: str) -> Table:
    across, up = _axes(source, system)
    rows = []
    for number, feature in enumerate(features, 1):
        if _lacks_geometry(feature):
            source.counts["features_without_geometry"] += 1
            continue
        try:
            rows += [{**_properties(feature), across: x, up: y} for x, y, *_ in _points(feature)]
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise source.error(
                "its geometry is not a Point with two coordinates. Export points only, or centroids.",
                f"feature {number}",
            ) from error
    return table_of_records(source, "GeoJSON", rows, "point")


def without_coordinates(properties: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in properties.items() if spelling(name) not in _COORDINATE_NAMES}


def _lacks_geometry(feature: Any) -> bool:
    if not isinstance(feature, dict) or feature.get("type") != "Feature":
        return False
    geometry = feature.get("geometry")
    return not geometry or (isinstance(geometry, dict) and geometry.get("coordinates", True) in ([], None))


def _parse(source: Source, text: bytes) -> dict[str, Any]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        place = f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise source.error(f"broken JSON ({error}). Export it again, as GeoJSON or CSV.", place) from error
    if not isinstance(document, dict) or "type" not in document:
        raise source.error(
            "this is JSON, but not GeoJSON or JSON Lines. Export it with one object on each line, "
            "as a FeatureCollection of points, or as CSV."
        )
    return document


def _axes(source: Source, system: str) -> tuple[str, str]:
    if system == "null" or _DEGREES.search(system):
        return "longitude", "latitude"
    if _WEB_MERCATOR.search(system):
        raise source.error("Web Mercator coordinates distort distances. Export the points in EPSG:4326.")
    source.warn(f"the coordinate system {system} is taken to be in metres. If it is not, export in EPSG:4326.")
    return "x", "y"


def _points(feature: dict[str, Any]) -> list[list[Any]]:
    geometry = feature.get("geometry", feature)
    points = {"Point": [geometry["coordinates"]], "MultiPoint": geometry["coordinates"]}[geometry["type"]]
    if not points or not all(isinstance(point, list) for point in points):
        raise ValueError("no coordinates")
    return points


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    """The feature's id and properties, less any copy of its coordinates."""
    properties = without_coordinates(feature.get("properties") or {})
    return {"feature_id": feature["id"], **properties} if "id" in feature else properties
