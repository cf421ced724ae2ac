"""SUMO's floating-car data (--fcd-output), as a table of its vehicles and persons at each step."""

import re
from array import array
from dataclasses import replace

import numpy as np

from ...source import Source
from ..table import Table, table_of_lines
from ..xml_elements import Attributes, ElementReader

_GEO_OPTION = re.compile(r'<fcd-output\.geo\s+value="([^"]*)"')
_TRUE = ("true", "1", "yes", "on", "x", "t")
_READABLE_TIME = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):(\d\d):(\d\d(?:\.\d+)?)")  # --human-readable-time


def read_sumo(source: Source, text: bytes) -> Table:
    export = _Export(source)
    export.read(text)
    across, up = ("longitude", "latitude") if export.geographic else ("x", "y")
    columns = {"user": _users(source, export), "time": np.array(export.times_s), across: export.xs, up: export.ys}
    return replace(table_of_lines(source, "SUMO floating-car data", columns, export.lines), simulated=True)


def _users(source: Source, export: "_Export") -> list[str]:
    """The user of each row. SUMO lets a person have the id of a vehicle. Such a person is renamed."""
    taken = {name for _, name in export.movers}
    names = []
    for kind, name in export.movers:
        if kind == "person" and ("vehicle", name) in export.movers:
            source.counts["renamed_persons"] += 1
            while name in taken:
                name = f"person {name}"
            taken.add(name)
        names.append(name)
    return [names[mover] for mover in export.rows]


class _Export(ElementReader):
    root = "fcd-export"

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.geographic = False
        self.movers: dict[tuple[str, str], int] = {}  # a number for each kind and id
        self.rows, self.lines, self.times_s = array("q"), array("q"), array("d")
        self.xs: list[str] = []
        self.ys: list[str] = []
        self._now_s = 0.0

    def comment(self, text: str) -> None:
        """Look for the geo option.

        Only the options, which SUMO copies into a comment, tell that x and y are degrees.
        """
        if option := _GEO_OPTION.search(text):
            self.geographic = option[1].lower() in _TRUE

    def opened(self, name: str, attributes: Attributes) -> None:
        if name in ("vehicle", "person"):
            self._add(name, attributes)
        elif name == "timestep":
            self._now_s = self._seconds(attributes.get("time", ""))
        elif name == "fcd-output.geo":
            self.geographic = attributes.get("value", "").lower() in _TRUE
        elif self.path[1:2] == ["timestep"]:
            self.source.counts["containers" if name == "container" else "other_elements"] += 1

    def _add(self, kind: str, attributes: Attributes) -> None:
        if self.path[1:2] != ["timestep"]:
            raise self.error(f"a <{kind}> stands outside any <timestep>. Export the file again.")
        try:
            name, x, y = attributes["id"].strip(), attributes["x"], attributes["y"]
        except KeyError as error:
            raise self.error(f"this {kind} has no {error}. Export the file with id, x and y.") from error
        self.rows.append(self.movers.setdefault((kind, name), len(self.movers)))
        self.lines.append(self.line)
        self.times_s.append(self._now_s)
        self.xs.append(x)
        self.ys.append(y)

    def _seconds(self, time: str) -> float:
        if parts := _READABLE_TIME.fullmatch(time):
            days, hours, minutes, seconds = map(float, parts.groups("0"))
            return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        try:
            return float(time)
        except ValueError as error:
            raise self.error(f"the time {time[:60]!r} is neither seconds nor HH:MM:SS. Correct it.") from error
