"""Progress as lines in a log, with the time left."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Event, Lock, Thread

LONGEST_SILENCE_S = 120.0
LOOK_EVERY_S = 5.0
# The speed is that of the last ten minutes, so that it follows workers that come and go. It rests on more time where
# few counts come in so long.
WINDOW_S, FEWEST_COUNTS = 600.0, 20


class ProgressLog:
    """Prints a line for each tenth of the work, and one after a long silence."""

    def __init__(self, label: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.label, self.clock = label, clock
        self.done = self.planned = 0
        self.plan_grows = False  # as under --until-ci
        self.counts: deque[tuple[float, int]] = deque()  # when how much was done, at most one a second
        self.tenths: set[int] = set()
        self.printed_at = clock()
        self.lock = Lock()

    def report(self, done: int, planned: int) -> None:
        with self.lock:
            now = self.clock()
            self.plan_grows |= bool(self.counts) and planned > self.planned
            self.done, self.planned = done, planned
            if not self.counts or now - self.counts[-1][0] >= 1:
                self.counts.append((now, done))
            while len(self.counts) > FEWEST_COUNTS and now - self.counts[0][0] > WINDOW_S:
                self.counts.popleft()
            if (tenth := 10 * done // max(planned, 1)) not in self.tenths:
                self.tenths.add(tenth)
                self._print()

    def end_silence(self) -> None:
        """Print a line if the last one is long ago."""
        with self.lock:
            if self.counts and self.clock() - self.printed_at >= LONGEST_SILENCE_S:
                self._print()

    def _print(self) -> None:
        self.printed_at = self.clock()
        line, (since, before) = f"{self.label}: {self.done:,} of {self.planned:,}", self.counts[0]
        if before < self.done < self.planned:  # what an earlier call has done says nothing of the speed
            left_s = (self.printed_at - since) * (self.planned - self.done) / (self.done - before)
            line += f", {'at least' if self.plan_grows else 'about'} {duration(left_s)} left"
        print(line, file=sys.stderr, flush=True)


@contextmanager
def progress_log(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield the function that a `ProgressLog` is told the counts by. A thread keeps it going while none comes."""
    log, ended = ProgressLog(label), Event()

    def watch() -> None:
        while not ended.wait(LOOK_EVERY_S):
            log.end_silence()

    Thread(target=watch, daemon=True).start()
    try:
        yield log.report
    finally:
        ended.set()


def duration(seconds: float) -> str:
    """A time in the largest unit of which it has two or more, such as `90 s` or `3.5 h`."""
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    if seconds < 2 * 3600:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h" if seconds < 2 * 86_400 else f"{seconds / 86_400:,.1f} days"
