"""KML, as a table of the placemarks that are points, with their names and extended data."""

import re
from dataclasses import replace

from ...source import Source
from ..table import Table, table_of_records
from ..xml_elements import Attributes, ElementReader
from .geojson import without_coordinates


def read_kml(source: Source, text: bytes) -> Table:
    kml = _Kml(source)
    kml.read(text)
    if not kml.rows:
        raise source.error("no placemark is a point. Export points, or for a track GPX or CSV.")
    lines = kml.lines
    return replace(table_of_records(source, "KML", kml.rows, "point"), place=lambda row: f"line {lines[row]}")


class _Kml(ElementReader):
    root = "kml"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.rows: list[dict[str, str]] = []
        self.lines: list[int] = []
        self._fields: dict[str, str] = {}
        self._points: list[list[str]] = []
        self._pieces: list[str] = []
        self._field = ""

    def opened(self, name: str, attributes: Attributes) -> None:
        self._pieces = []
        if name == "Placemark":
            self._fields, self._points = {}, []
        elif name in ("Data", "SimpleData"):
            self._field = attributes.get("name", "")

    def characters(self, text: str) -> None:
        self._pieces.append(text)

    def closed(self, name: str) -> None:
        parent, text = self.path[-1] if self.path else "", "".join(self._pieces).strip()
        self._pieces = []
        if (parent, name) == ("Placemark", "name"):
            self._fields["name"] = text
        elif (parent, name) in (("Data", "value"), ("TimeStamp", "when")) or name == "SimpleData":
            self._fields.setdefault("time" if name == "when" else self._field, text)
        elif (parent, name) == ("Point", "coordinates") and text:
            self._points.append(re.split(r"\s?,\s*", text))
        elif name == "Placemark":
            self._add_placemark()

    def _add_placemark(self) -> None:
        self.source.counts["placemarks_without_a_point"] += not self._points
        for point in self._points:
            if len(point) not in (2, 3):
                raise self.error("a point is not longitude,latitude and an optional height. Correct it.")
            self.rows.append({**without_coordinates(self._fields), "longitude": point[0], "latitude": point[1]})
            self.lines.append(self.line)
