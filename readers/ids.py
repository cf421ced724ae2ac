"""Ids: the order by which every tie breaks, names for what is generated, and numbers as names."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, cast

import numpy as np
import pyarrow as pa

_DIGITS = re.compile(r"([0-9]+)")


def id_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key under which s2 comes before s10, and 007 and 7 stay apart."""
    parts = _DIGITS.split(name)
    numbers = (part.lstrip("0") for part in parts[1::2])
    key: list[str | tuple[int, str]] = list(parts)
    key[1::2] = [(len(number), number) for number in numbers]
    return key, name


@lru_cache(maxsize=16)
def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))


class NumericIds(Sequence[str]):
    """Ids that are whole numbers. As text they take eight times the memory, so that is made only on demand."""

    def __init__(self, numbers: np.ndarray) -> None:
        self.numbers = numbers

    @cached_property
    def written(self) -> tuple[str, ...]:
        return tuple(pa.array(self.numbers).cast(pa.string()).to_pylist())

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, place: Any) -> Any:
        return self.written[place]

    def __iter__(self) -> Iterator[str]:
        return iter(self.written)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, tuple | NumericIds) and self.written == tuple(other)

    def __hash__(self) -> int:
        return hash(self.written)

    def __reduce__(self) -> tuple[Any, ...]:
        return NumericIds, (self.numbers,)


def ids_at(ids: Sequence[str], places: np.ndarray) -> list[str]:
    """The ids at these indices, without converting the others to text."""
    if isinstance(ids, NumericIds):
        return [str(number) for number in ids.numbers[places].tolist()]
    return [ids[place] for place in cast(list[int], places.tolist())]
