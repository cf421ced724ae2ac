"""The unit that a column's name states, or else a comment above the table."""

import re
from collections.abc import Mapping

from ..tables.headers import words
from ..tables.table import Column

_FILLERS = r"(?:[\s_:=(\[-]+(?:is|are|in|units?|given|measured|expressed|values?|column)\b)*[\s_:=(\[-]+"


def unit_in_remarks(column: Column, subject: str, units: Mapping[str, float]) -> float | None:
    """The unit in a remark such as "times are in ms". A `subject` after another word, as in "response time", is
    something else.
    """
    pattern = rf"(?:^|[^\w\s]|\d|\bthe|\ball)\s*(?:{subject}){_FILLERS}([^\W\d_]+)"
    for remark in re.finditer(pattern, column.table.remarks, re.IGNORECASE | re.MULTILINE):
        if (unit := "".join(words(remark[1]))) in units:
            source = column.table.source
            remedy = "head the column with its unit, as in size_bytes."
            if column.role in ("time", "date"):
                remedy = f"state the unit, as in {source.option('time_format', 's')}"
            source.warn(f"the {column.role} is read in {unit}, as a comment says. If that is wrong, {remedy}")
            return units[unit]
    return None
