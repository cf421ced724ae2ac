"""A sign when a batch does not end, as under a policy that hangs."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from ..schedule import Schedule
from ..summary import Sweep

PATIENCE_S = 30.0
SLOWER = 10  # than a batch is expected to be


@contextmanager
def watched(schedule: Schedule) -> Iterator[None]:
    ended = Event()
    thread = Thread(target=_watch, args=(schedule, ended), daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def _watch(schedule: Schedule, ended: Event) -> None:
    """Only the oldest batch is named, for others may be waiting behind it. The signs come ever more seldom."""
    patience_s = PATIENCE_S
    while not ended.wait(PATIENCE_S / 30):
        for (point, first, end, _), since_s in list(schedule.running.items())[:1]:
            age_s, usual_s = time.monotonic() - since_s, schedule.seconds_each.get(point, 0) * (end - first)
            if age_s > max(patience_s, SLOWER * usual_s):
                patience_s = 3 * age_s
                which = f"replication {first}" if end - first == 1 else f"one of the replications {first} to {end - 1}"
                command = Sweep(schedule.store.folder).replay_command(point, first)
                warnings.warn(
                    f"{which} has not ended after {age_s:,.0f} s. If a policy hangs, stop with Ctrl-C: what is "
                    f"finished is kept. To run replication {first} alone: {command}",
                    stacklevel=1,
                )
