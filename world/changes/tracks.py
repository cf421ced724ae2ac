"""Where users are between the fixes of their tracks.

A user moves straight from one fix to the next. In a gap longer than `max_gap_s`, before its first fix and after its
last, it is away, and is taken to be at the fix that is nearest in time. The fixes of a request log are no track, for
the next one is the future: there a user stays where it last asked.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...compiling import compiled


@dataclass(frozen=True)
class Fixes:
    """Users' recorded positions: user u has the fixes from `starts[u]` to `starts[u + 1]`, on the run's clock."""

    starts: Ints
    time_s: Floats
    points_m: Floats
    max_gap_s: float
    kind: Literal["track", "gapless", "log"]

    def follow(self) -> Self:
        return self

    def __call__(self, user: Ints, time_s: Floats) -> tuple[Floats, Flags]:
        """Each user's position at the time that is paired with it, and whether it is present then."""
        reached = _last_fix(self.starts, self.time_s, user, time_s)
        first, last = self.starts[user], self.starts[user + 1] - 1
        before, after = np.maximum(reached, first), np.minimum(reached + 1, last)
        if self.kind == "log":
            return self.points_m[before], reached >= first
        gap_s, since_s = self.time_s[after] - self.time_s[before], time_s - self.time_s[before]
        share = np.where(gap_s > 0, since_s / np.where(gap_s > 0, gap_s, 1), 0)
        there = (since_s == 0) | (gap_s > 0) & (gap_s <= self.max_gap_s) | (self.kind == "gapless")
        share = np.where(there, share, np.rint(share))[:, None]
        return self.points_m[before] + share * (self.points_m[after] - self.points_m[before]), there


@compiled
def _last_fix(starts: Ints, fixes_s: Floats, users: Ints, times_s: Floats) -> Ints:
    """The index of the user's last fix at or before each time; one before its first if there is none."""
    found = np.empty(len(users), np.int64)
    for at, user in enumerate(users):
        found[at] = starts[user] + np.searchsorted(fixes_s[starts[user] : starts[user + 1]], times_s[at], "right") - 1
    return found
