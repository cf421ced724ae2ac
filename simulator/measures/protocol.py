"""The measures of each round that a protocol declares."""

import math
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError, exit_as_error
from ...protocols.plan import Plan
from .result import Measures, Result


def protocol_measures(policy: str, plan: Plan, model: Any) -> Measures:
    """Their values on a Mesa model. One that is not finite is None."""
    values = {}
    for name, function in plan.measures.items():
        if name in ("round", "pairs") or name in Result.__dataclass_fields__:
            raise InputError(f"policy {policy!r}: {name!r} is a built-in measure. Choose another name for its own")
        value = exit_as_error(function)(model)
        value = value.item() if isinstance(value, np.generic) else value
        if value is not None and not isinstance(value, Real):
            raise InputError(f"policy {policy!r}: its measure {name!r} must return a number or None, not {value!r}")
        values[name] = value + 0 if value is not None and math.isfinite(value) else None  # True is 1
    return values
