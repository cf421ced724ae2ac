"""Times as text. What Arrow does not read as ISO 8601 is split into a day, a clock and a zone, each read on its own."""

import re
import unicodedata

import numpy as np
import pyarrow as pa

from ...tables.table import Column, compute
from .clocks import clock_seconds, clock_times, holds_clocks
from .days import day_seconds
from .parsed import DAY_S, Times, iso_times
from .patterns import pattern_like
from .zones import ZONE, cell_offsets_s, states_zone

_HALF = r" ?[AaPp]\.? ?[Mm]\b\.?"
# The day may go on after the zone, as in Fri Mar 1 22:30:00 CET 2024.
_PARTS = (
    r"^(?P<day>(?:.*?[^\d+])??)"
    rf"(?:(?P<clock>\d\d?(?::\d\d?|h\d\d)(?::\d\d?(?:[.,]\d+)?)?(?:{_HALF})?|\d\d?{_HALF})"
    rf"(?:[ (\[]*(?P<zone>{ZONE})(?: [A-Z]{{3,4}}\b)?)?(?P<rest>.*))$"
)
# Clocks that lack their colons, and what replaces them. One is applied if it fits any of _PROBE_ROWS cells.
_REWRITES = (
    (r"^(\d{4}):(\d\d):(\d\d)", r"\1-\2-\3"),
    (r"^(\d{8}|\d{4}-\d\d-\d\d)[T _-](\d\d)[.h-]?(\d\d)[.-]?(\d\d)($|[.Z+ -])", r"\1 \2:\3:\4\5"),
    (r"^(\d{8}|\d{4}-\d\d-\d\d)[T _-](\d\d)[.-]?(\d\d)($|[Z+])", r"\1 \2:\3\4"),
    (r"^(\d{8}|\d+[./-]\d+[./-]\d+|\d{4} \d\d? \d\d?)[T _](\d\d?)($|Z)", r"\1 \2:00\3"),
    (r"(\d+) ?[h時时点시] ?(\d+) ?[m分분] ?(\d+) ?[s秒초]", r"\1:\2:\3"),
    (r"(\d+) ?[時时点시] ?(\d+) ?[分분]", r"\1:\2"),
    (r"(\d+) ?[時时点시]", r"\1:00"),
    (r"(?:上午|午前|오전) ?([\d:]+)", r"\1 AM"),
    (r"(?:下午|午後|오후) ?([\d:]+)", r"\1 PM"),
    (r"(\d) ص$", r"\1 AM"),
    (r"(\d) م$", r"\1 PM"),
)
_PROBE_ROWS = 2000


def text_times(column: Column, date_order: str | None) -> Times:
    """Parse a column of dates, clocks or both, or refuse the first cell that is none."""
    if pa.types.is_string(column.values.type) and (iso := iso_times(column.values)) is not None:
        return iso
    if holds_clocks(column) and not states_zone(column.first()):
        return clock_times(column)
    text = column.text()
    if (iso := iso_times(text)) is not None:
        return iso
    days, clocks, zones = _split(_rewritten(text))
    seconds = clock_seconds(clocks)
    seconds = np.where(seconds < 2 * DAY_S, seconds, np.nan)
    if is_dated := compute.any(compute.not_equal(days, " ")).as_py():
        seconds += day_seconds(column, days, date_order)
    if np.isnan(seconds).any():
        row, source = int(np.isnan(seconds).argmax()), column.table.source
        raise column.error(
            row,
            f"is not a date. Write it as 2024-12-31 23:59:00, or state its spelling, as in "
            f"{source.option('time_format', pattern_like(column))}, or name another column: "
            f"{source.naming(**{column.role: 'NAME'})}",
        )
    kind = "instant" if zones[0].as_py() else "local" if is_dated else "clock"
    return Times(seconds - cell_offsets_s(column, seconds, zones), kind)


def _split(text: pa.ChunkedArray) -> tuple[pa.ChunkedArray, pa.ChunkedArray, pa.ChunkedArray]:
    """The day, the clock and the zone of each cell. A missing clock is midnight."""
    first = re.match(_PARTS, text[0].as_py(), re.ASCII)
    if first and _have_one_layout(text):  # slices are several times as fast as the pattern
        cells = text.cast(pa.binary())
        spans = ([len(first.string[:end].encode()) for end in first.span(name)] for name in first.groupdict())
        day, clock, zone, rest = (compute.binary_slice(cells, *span).cast(pa.string()) for span in spans)
    else:
        parts = compute.extract_regex(text, _PARTS)
        day, clock, zone, rest = (compute.struct_field(parts, name) for name in ("day", "clock", "zone", "rest"))
    day = compute.coalesce(compute.binary_join_element_wise(day, rest, " "), text)
    return day, clock.fill_null("00:00"), zone.fill_null("")


def _have_one_layout(text: pa.ChunkedArray) -> bool:
    """Whether all cells are as the first, but for digits, the sign of an offset and short names such as Mar."""
    layout = re.sub(r"\d", r"\\d", re.sub(r"([^\w\s])", lambda mark: re.escape(mark[0]), text[0].as_py()))
    layout = re.sub(r"\b[A-Z][a-z]{2}\b", "[A-Z][a-z]{2}", layout).replace(r"\+", "[+-]")
    return compute.all(compute.match_substring_regex(text, f"^{layout}$")).as_py()


def _rewritten(text: pa.ChunkedArray) -> pa.ChunkedArray:
    if not compute.all(compute.string_is_ascii(text)).as_py():
        text = _with_ascii_digits(text)
    probe = text.take(np.linspace(0, len(text) - 1, min(len(text), _PROBE_ROWS)).astype(int))
    for pattern, replacement in _REWRITES:
        if compute.any(compute.match_substring_regex(probe, pattern)).as_py():
            text, probe = (compute.replace_substring_regex(cells, pattern, replacement) for cells in (text, probe))
    return text


def _with_ascii_digits(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Rewrite full-width characters and the digits of any script, and drop marks of direction."""
    text = compute.replace_substring_regex(text, r"\p{Cf}", "")
    if not compute.any(compute.match_substring_regex(text, r"[^\P{Nd}0-9]|[^\P{Zs} ]|[：／－．]")).as_py():
        return text
    cells = (unicodedata.normalize("NFKC", cell) for cell in text.to_pylist())
    return pa.chunked_array([[re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), cell) for cell in cells]])
