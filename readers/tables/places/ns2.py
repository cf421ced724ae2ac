"""ns-2 movement files, as a table of the exact places at which each node starts, turns and stops."""

import io
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from operator import itemgetter

import numpy as np

from ...source import Source
from ..table import Table, table_of_lines

Order = tuple[float, float, float, float, int]  # a setdest: time, x, y, speed and line
Fix = tuple[float, float, float, int]  # time, x, y and line

_NODE = r"\$node_\((\w+)\)"
_NUMBER = r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_END = r"\s*(?:;\s*(?:#.*)?)?"
_START = re.compile(rf"{_NODE}\s+set\s+([XYZ])_\s+{_NUMBER}{_END}")
_SETDEST = re.compile(
    rf'\$ns_?\s+at\s+{_NUMBER}\s+"\s*\\?{_NODE}\s+setdest\s+{_NUMBER}\s+{_NUMBER}\s+{_NUMBER}\s*"{_END}'
)
_HOP_COUNT = re.compile(r'(\$ns_?\s+at\s+\S+\s+"\s*)?\$god_\s+set-dist[\s\d]+"?')  # setdest's notes for routing
_LIMIT = 1e9  # of seconds, metres and metres a second


@dataclass
class _Node:
    line: int = 0  # where it is first named
    start: dict[str, float] = field(default_factory=dict)
    orders: list[Order] = field(default_factory=list)


def read_ns2(source: Source, text: bytes) -> Table:
    users: list[str] = []
    tracks = [np.empty((0, 4))]
    for name, node in _nodes(source, text).items():
        if not node.start.keys() >= {"X", "Y"}:
            raise source.error(
                f"node {name} has no starting place. Add `$node_({name}) set X_ ...`, and the same for Y_.",
                f"line {node.line}",
            )
        tracks.append(np.array(_fixes(source, node)))
        users += [name] * len(tracks[-1])
    times_s, x, y, lines = np.concatenate(tracks).T.copy()
    table = table_of_lines(source, "ns-2 movement", {"user": users, "time": times_s, "x": x, "y": y}, lines)
    return replace(table, simulated=True, gapless=True)


def _nodes(source: Source, text: bytes) -> dict[str, _Node]:
    nodes: dict[str, _Node] = defaultdict(_Node)
    for line, padded in enumerate(io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="replace"), 1):
        command = padded.strip()
        if match := _SETDEST.fullmatch(command):
            time_s, x, y, speed = map(float, match.group(1, 3, 4, 5))
            if not (0 <= time_s < _LIMIT and 0 <= speed < _LIMIT and abs(x) < _LIMIT and abs(y) < _LIMIT):
                message = "the time or speed is negative, or a number is a billion or more. Correct it."
                raise source.error(message, f"line {line}")
            node = nodes[match[2]]
            node.orders.append((time_s, x, y, speed, line))
        elif match := _START.fullmatch(command):
            node = nodes[match[1]]
            if not abs(float(match[3])) < _LIMIT:
                raise source.error("this is no place on Earth, in metres. Correct it.", f"line {line}")
            source.counts["replaced_commands"] += match[2] in node.start
            node.start[match[2]] = float(match[3])
        else:
            _skip_line(source, command, line)
            continue
        node.line = node.line or line
    return nodes


def _skip_line(source: Source, command: str, line: int) -> None:
    if _HOP_COUNT.fullmatch(command):
        source.counts["hop_count_lines"] += 1
    elif command.startswith("#"):
        source.counts["comment_lines"] += 1
    elif command:
        raise source.error(
            f"{command[:80]!r} is neither `$node_(N) set X_ METRES` nor "
            '`$ns_ at TIME "$node_(N) setdest X Y SPEED"`. Correct it, or delete the line.',
            f"line {line}",
        )


def _fixes(source: Source, node: _Node) -> list[Fix]:
    """The points at which a node starts, turns and stops, from its setdest commands in order of time.

    Each holds until the node arrives or the next is given.
    """
    x, y = node.start["X"], node.start["Y"]
    fixes = [(0.0, x, y, node.line)]
    orders = sorted(node.orders, key=itemgetter(0))
    ends_s = [*(order[0] for order in orders[1:]), math.inf]
    for (time_s, to_x, to_y, speed, line), end_s in zip(orders, ends_s, strict=False):
        if end_s == time_s:
            source.counts["replaced_commands"] += 1
            continue
        if time_s > fixes[-1][0]:  # the end of a pause
            fixes.append((time_s, x, y, line))
        distance = math.hypot(to_x - x, to_y - y)
        if not (speed and distance):
            continue
        arrival_s = max(time_s + distance / speed, math.nextafter(time_s, math.inf))
        if arrival_s <= end_s:
            x, y = to_x, to_y
        else:
            share = (end_s - time_s) * speed / distance
            x, y = x + share * (to_x - x), y + share * (to_y - y)
        fixes.append((min(arrival_s, end_s), x, y, line))
    return fixes
