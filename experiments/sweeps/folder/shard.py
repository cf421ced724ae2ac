"""A shard: one of several equal shares of a sweep's replications, which runs into a folder of its own."""

import re
from typing import Any

from pydantic import BaseModel, ConfigDict

from ....errors import InputError
from ....simulator.measures.formatting import counted

_TYPED = re.compile(r"\s*(\d{1,18})\s*/\s*(\d{1,18})\s*")


class Shard(BaseModel):
    """Share `number` of `count`, counted from 1."""

    model_config = ConfigDict(frozen=True)

    number: int
    count: int

    @classmethod
    def of(cls, replication: int, count: int, reps: int) -> "Shard":
        """The one of `count` shards that has a replication."""
        return cls(number=((replication + 1) * count - 1) // reps + 1, count=count)

    def __str__(self) -> str:
        return f"{self.number}/{self.count}"

    def share(self, reps: int) -> range:
        """Its replications at every point. The shares follow one another, and differ in size by one at most."""
        return range(reps * (self.number - 1) // self.count, reps * self.number // self.count)


def read_shard(given: Any, reps: int) -> Shard:
    """Check a shard that is given as `"3/100"` or `(3, 100)`."""
    text = "/".join(map(str, given)) if isinstance(given, tuple | list) else str(given)
    if not (found := _TYPED.fullmatch(text)):
        raise InputError(f"shard takes its number and the number of shards, as in 3/100, not {given!r}")
    number, count = map(int, found.groups())
    if not 1 <= number <= count:
        raise InputError(f"there is no shard {number}/{count}: shards are counted from 1 up to their number")
    if count > reps:
        raise InputError(
            f"{counted(reps, 'replication')} cannot be divided among {count:,} shards, for a shard takes its share at "
            f"every point. Use at most {counted(reps, 'shard')}, or raise reps"
        )
    return Shard(number=number, count=count)


def in_words(numbers: range) -> str:
    """A range of replications, with both its ends."""
    return f"replications {numbers[0]:,} to {numbers[-1]:,}" if len(numbers) > 1 else f"replication {numbers[0]:,}"
