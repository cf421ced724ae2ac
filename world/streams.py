"""One random stream for each purpose, so that no part of a run shifts another's numbers."""

import zlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Streams:
    """The random streams of one replication, each keyed by the seed and a purpose."""

    seed: int
    replication: int = 0

    def rng(self, purpose: str) -> np.random.Generator:
        """A generator at the start of the stream for `purpose`."""
        return np.random.default_rng(self._sequence(purpose))

    def key(self, purpose: str) -> int:
        """63 random bits, for the parts that hash their draws."""
        return int(self._sequence(purpose).generate_state(1, np.uint64)[0]) >> 1

    def _sequence(self, purpose: str) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(self.replication, zlib.crc32(purpose.encode())))
