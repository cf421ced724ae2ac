"""What happened in a failing case, in one sentence."""

from collections.abc import Sequence
from typing import NamedTuple

from ...experiments.checking.fault_lists import TABLES, Fault
from ...simulator.recordings.recording import Recording


class Case(NamedTuple):
    """A run under a few faults, beside the run without them."""

    faults: Sequence[Fault]
    failing: Recording  # up to the round in which it failed
    fault_free: Recording
    damage: str  # a clause, such as "the negotiation ends with 3 blocking pairs"


def explain(case: Case) -> str:
    faults = [f"{TABLES[type(one)]} {one.model_dump(exclude_none=True)}" for one in case.faults]
    return f"With {' and '.join(faults) or 'no fault at all'}, {case.damage}."
