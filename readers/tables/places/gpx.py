"""GPX 1.0 and 1.1, as a table of its track points. Each track is a user, and its segments are joined."""

from array import array
from bisect import bisect_left
from collections import Counter

from ...source import Source
from ..table import Table, table_of_lines
from ..xml_elements import Attributes, ElementReader

_TRACK = ["gpx", "trk"]
_SEGMENT = [*_TRACK, "trkseg"]
_POINT = [*_SEGMENT, "trkpt"]
_NAME = [*_TRACK, "name"]
_TIME = [*_POINT, "time"]


def read_gpx(source: Source, text: bytes) -> Table:
    gpx = _Gpx(source)
    gpx.read(text)
    if not gpx.lines and source.counts["untimed_tracks"]:
        raise source.no_data("no track point has a <time>, as in a planned route. Export a recorded track.")
    if not gpx.lines:
        raise source.no_data("it has no track points, and waypoints and routes are not read. Export a recorded track.")
    names = _distinct(source, gpx.names)
    users = [names[track] for track in gpx.tracks]
    columns = {"user": users, "time": gpx.times, "latitude": gpx.latitudes, "longitude": gpx.longitudes}
    return table_of_lines(source, "GPX", columns, gpx.lines)


def _distinct(source: Source, given: list[str]) -> list[str]:
    """A name for each track. Devices give many tracks one name, which does not make them one person's."""
    names = [name.strip() or f"track{number}" for number, name in enumerate(given, 1)]
    taken, seen = set(names), Counter[str]()
    for index, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            names[index] = f"{name} ({seen[name]})"
            source.counts["renamed_tracks"] += 1
    return names


class _Gpx(ElementReader):
    root = "gpx"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.names: list[str] = []
        self.tracks, self.lines = array("q"), array("q")
        self.times: list[str] = []
        self.latitudes: list[str] = []
        self.longitudes: list[str] = []

    def opened(self, name: str, attributes: Attributes) -> None:
        if name == "trkpt":
            if self.path != _SEGMENT:
                raise self.error("a <trkpt> stands outside <trk><trkseg>. Move it there, or export the file again.")
            self.tracks.append(len(self.names) - 1)
            self.lines.append(self.line)
            self.times.append("")
            self.latitudes.append(attributes.get("lat", ""))
            self.longitudes.append(attributes.get("lon", ""))
        elif name == "trk" and len(self.path) == 1:
            self.names.append("")
        elif name in ("wpt", "rtept"):
            self.source.counts["waypoints_and_route_points"] += 1

    def characters(self, text: str) -> None:
        if self.path == _TIME:
            self.times[-1] += text
        elif self.path == _NAME:
            self.names[-1] += text

    def closed(self, name: str) -> None:
        if name != "trk" or len(self.path) != 1:
            return
        first = bisect_left(self.tracks, len(self.names) - 1)
        if first == len(self.tracks):
            self.source.counts["empty_tracks"] += 1
        elif not any(map(str.strip, self.times[first:])):
            self.source.counts["untimed_tracks"] += 1
            self.source.warn("this track has no times, and is left out.", f"line {self.lines[first]}")
            for column in (self.tracks, self.lines, self.times, self.latitudes, self.longitudes):
                del column[first:]
