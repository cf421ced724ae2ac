"""How many bytes a sweep's parts will have: each has a fixed share, and one for each replication."""

import math
from collections.abc import Sequence

import pyarrow as pa

from ....simulator.resource_limits import cores
from ..batches import Finished, table_of
from ..folder.parts import write_part
from ..scheduling.sizing import ONE_PROCESS_S
from ..scheduling.unwritten import LONGEST_WAIT_S, PART_BYTES, WAIT_SHARE
from ..workers.choosing import RAY_COST_S

LONE_ROW_SHARE = 0.2  # of its pickled size, for a replication that is the pilot's only one


def bytes_on_disk(piloted: Sequence[Finished], replications: int, writes: float) -> float:
    """The size of so many replications like the pilot's, if the schedule writes what it has that many times."""
    table, count = table_of(piloted), piloted[-1].batch.end - piloted[0].batch.first
    whole = _size(table, piloted[0])
    pickled_each = len(piloted[-1].pickled) / (piloted[-1].batch.end - piloted[-1].batch.first)
    if half := count // 2:
        each = max(whole - _size(table.slice(0, len(table) // count * half), piloted[0]), 0) / (count - half)
    else:
        each = LONE_ROW_SHARE * pickled_each
    parts = min(max(writes, replications * pickled_each / PART_BYTES), replications)
    return parts * max(whole - each * count, 0) + replications * each


def elapsed_s(work_s: float, workers: int | None) -> float:
    """A sweep's time when so much work is done. Unless `workers` is given, Ray takes over only once that pays."""
    if workers is None:
        return min(work_s, RAY_COST_S + work_s / cores())
    return work_s if workers == 1 else RAY_COST_S / 2 + work_s / workers


def timed_writes(time_s: float, replication_s: float) -> float:
    """About how often a schedule has written by this time for no other reason than that rows had waited enough.

    The waits grow geometrically, from about a task's length up to the longest.
    """
    first_s = max(WAIT_SHARE * ONE_PROCESS_S, (1 + WAIT_SHARE) * replication_s)
    early_s = min(time_s, LONGEST_WAIT_S / WAIT_SHARE)
    return math.log(1 + early_s / first_s, 1 + WAIT_SHARE) + (time_s - early_s) / LONGEST_WAIT_S


def _size(table: pa.Table, finished: Finished) -> int:
    write_part(counter := pa.MockOutputStream(), table, finished.provenance, {})
    return counter.size()
