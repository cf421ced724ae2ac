"""Calling a user's measure, and checking what it returns."""

import math
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError, exit_as_error
from ..readers.ids import ids_at
from ..world.placement import Placement
from ..world.world import World
from .measures.own import OwnMeasure
from .scenarios.plugins import describe_failure


def by_id(world: World, placement: Placement) -> dict[str, list[str]]:
    """The files of each station, under the world's ids."""
    files, ends = ids_at(world.library.names, placement.files), pairwise(placement.starts.tolist())
    return {station: files[first:end] for station, (first, end) in zip(world.stations.ids, ends, strict=True)}


def own_value(measure: OwnMeasure, policy: str, *arguments: Any) -> float | None:
    """Call the measure. What is neither a finite number nor missing is refused by name."""
    import pandas as pd

    culprit = f"the measure {measure.name!r}, for the policy {policy!r},"
    try:
        value = exit_as_error(measure.function)(*arguments)
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"{culprit} failed: {describe_failure(error)}") from error
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if not isinstance(value, Real | np.bool_) or math.isinf(value):
        given = value if isinstance(value, Real) else f"a {type(value).__name__}"
        raise InputError(f"{culprit} returned {given}, not a finite number or None")
    return float(value)
