"""A warning when a batch does not end, as under a policy that hangs."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from ..scheduling.schedule import Schedule
from ..summary import Sweep

WARN_AFTER_S = 30.0
SLOWER = 10  # than a batch is expected to be


@contextmanager
def warn_if_stuck(schedule: Schedule, on_cluster: bool) -> Iterator[None]:
    """Warn, from a background thread, about a batch that runs for too long."""
    ended = Event()
    thread = Thread(target=_watch, args=(schedule, on_cluster, ended), daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _watch(schedule: Schedule, on_cluster: bool, ended: Event) -> None:
    """Warn about the oldest running batch, at growing intervals. The others may only be waiting behind it."""
    warn_after_s = WARN_AFTER_S
    while not ended.wait(WARN_AFTER_S / 30):
        for task, since_s in list(schedule.running.items())[:1]:
            point, first, end = task.points[0], task.first, task.end
            age_s, usual_s = time.monotonic() - since_s, schedule.expected_seconds(task) or 0
            if age_s > max(warn_after_s, SLOWER * usual_s):
                warn_after_s = 3 * age_s
                which = f"replication {first}" if end - first == 1 else f"one of the replications {first} to {end - 1}"
                command = Sweep(schedule.store.folder).replay_command(point, first)
                node = "Its node may be cut off, with no other to take over. " * on_cluster
                warnings.warn(
                    f"{which} has not ended after {age_s:,.0f} s. {node}If a policy hangs, stop with Ctrl-C: what "
                    f"is finished is kept. To run replication {first} alone: {command}",
                    stacklevel=1,
                )
