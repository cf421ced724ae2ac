"""BonnMotion's .movements files: a line for each node, with `time x y` for each of its waypoints."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....arrays import Floats
from ...source import Source
from ..table import Table, table_of_lines

_TOP_BYTES = 1 << 18
_WITH_HEIGHTS = re.compile(rb"\s*#\s*3D")


def is_bonnmotion(source: Source, text: bytes) -> bool:
    """Whether tracks are in this format: by the file's name, or because each line is waypoints from time 0 on."""
    if source.section != "mobility" or source.columns or source.separator:
        return False
    lines = text[:_TOP_BYTES].splitlines()
    if len(text) > _TOP_BYTES:
        lines.pop()
    nodes = [_numbers(line) for line in lines[:20] if line.strip() and not line.startswith(b"#")]
    if ".movements" in Path(str(source.path)).suffixes:
        return not nodes or len(nodes[0]) > 0
    return all(_are_waypoints(node, 3) and node[0] == 0 for node in nodes) and any(len(node) > 3 for node in nodes)


def read_bonnmotion(source: Source, text: bytes) -> Table:
    numbered = enumerate(text.splitlines(), 1)
    nodes = {line: _numbers(words) for line, words in numbered if words.strip() and not words.startswith(b"#")}
    fitting = [width for width in (3, 4) if all(_are_waypoints(node, width) for node in nodes.values())]
    width = 4 if _WITH_HEIGHTS.match(text) or fitting == [4] else 3
    for line, node in nodes.items():
        if not _are_waypoints(node, width):
            raise source.error(
                f"this is not `time x y{' z' * (width - 3)}` for each waypoint, in order of time. "
                "Correct it, or copy a truncated file again.",
                f"line {line}",
            )
    times_s, x, y = np.concatenate([np.zeros(0), *nodes.values()]).reshape(-1, width).T[:3].copy()
    counts = [len(node) // width for node in nodes.values()]
    columns = {"user": np.repeat(np.arange(len(nodes)), counts), "time": times_s, "x": x, "y": y}
    table = table_of_lines(source, "BonnMotion", columns, np.repeat(list(nodes), counts))
    return replace(table, simulated=True, gapless=True)


def _numbers(line: bytes) -> Floats:
    """The numbers on a line. There are none if it holds anything else."""
    try:
        return np.array(line.split(), dtype=float)
    except ValueError:
        return np.zeros(0)


def _are_waypoints(numbers: Floats, width: int) -> bool:
    return len(numbers) > 0 and not len(numbers) % width and bool((np.diff(numbers[::width]) >= 0).all())
