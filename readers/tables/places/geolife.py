"""GeoLife's .plt files: six lines of titles, and then one user's fixes."""

import re
from dataclasses import replace

from ...source import Source
from ..delimited import read_delimited
from ..table import Table

GEOLIFE = "GeoLife"
# Four lines of words, the track's colour and name, and a count of points.
GEOLIFE_TITLES = re.compile(rb"(?:[A-Za-z][^\r\n,]*,*\r?\n){4}\d+,\d+,\d+,[^\r\n]*\r?\n\d+,* *(?:\r?\n|\Z)")

_TITLE_LINES = 6
_NAMES = ("latitude", "longitude", "code", "altitude", "serial", "date", "time")
_USED = ("latitude", "longitude", "date", "time")


def read_geolife(source: Source, text: bytes) -> Table:
    rows = b"".join(text.split(b"\n", _TITLE_LINES)[_TITLE_LINES:])
    header = "\n" * (_TITLE_LINES - 1) + ",".join(_NAMES) + "\n"  # so that every row keeps its line
    table = read_delimited(source, header.encode() + rows, set(_USED))
    # The other columns count as empty, so that nothing warns that they are not used.
    sample = [cells if name in _USED else [""] * len(cells) for name, cells in zip(_NAMES, table.sample, strict=False)]
    return replace(table, format=GEOLIFE, sample=sample)
