"""The logs of web servers, in the common and the combined format."""

import re

import numpy as np
import pyarrow as pa

from ..source import Source
from .table import SAMPLE_ROWS, Table, compute

_START = r"^(?:\S+ )?(?P<client>\S+) \S+ \S+ \[(?P<time>\d\d?/\w{3}/\d{4}:\d\d:\d\d:\d\d(?: [-+]\d{4})?)\] "
_REQUEST = r'"(?P<method>[A-Z]+) +(?P<url>\S.*?)(?: +HTTP/[\d.]+)? *"'
_LINE = _START + _REQUEST + r" (?P<status>\d{3}|-) (?P<bytes>\d+|-)(?:\s|$)"
_SIGN = re.compile(_START.encode() + b'"', re.MULTILINE)


def is_web_log(text: bytes) -> bool:
    return any(_SIGN.match(line) for line in text[:20_000].splitlines()[:5])


def read_web_log(source: Source, text: bytes) -> Table:
    lines = compute.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    fields = compute.extract_regex(lines, _LINE)
    is_request = fields.is_valid().to_numpy(zero_copy_only=False)
    is_blank = compute.equal(compute.utf8_trim_whitespace(lines), "").to_numpy(zero_copy_only=False)
    if len(others := np.flatnonzero(~is_request & ~is_blank)):
        source.counts["lines_without_a_request"] += len(others)
        source.warn(f"this holds no request, and is left out (such lines: {len(others):,}).", f"line {others[0] + 1}")
    numbers, fields = np.flatnonzero(is_request) + 1, fields.drop_null()
    names = [field.name for field in fields.type]
    columns = [pa.chunked_array([fields.field(name)]) for name in names]
    sample = [column[:SAMPLE_ROWS].to_pylist() for column in columns]
    return Table(
        source,
        "web-server log",
        names,
        sample,
        load=lambda indices, _: [columns[index] for index in indices],
        place=lambda row: f"line {numbers[row]}",
    )
