"""What the replications of one world compute once, whatever their faults."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")


class SharedWork:
    """The latest value of each named step, with the inputs that it was computed from.

    The replications that hold one have the same world, and the same settings but for faults, protocol, policies and
    measures. So a step's inputs are all that it uses of those four. Only one value is kept for a name, so memory does
    not grow with the number of replications. Nobody may change a value.
    """

    def __init__(self) -> None:
        self._latest: dict[str, tuple[tuple[Any, ...], Any]] = {}

    def get(self, step: str, inputs: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        """The step's value for these inputs. It is computed unless they equal those of the last call."""
        if step not in self._latest or not all(map(_equal, inputs, self._latest[step][0])):
            self._latest.pop(step, None)  # frees its memory for the new one
            self._latest[step] = inputs, compute()
        return self._latest[step][1]


def _equal(one: Any, other: Any) -> bool:
    return one is other or (np.array_equal(one, other) if isinstance(one, np.ndarray) else one == other)
