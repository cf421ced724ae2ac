"""What happened in a failing case, in one sentence."""

from collections.abc import Sequence
from typing import NamedTuple

from ...agents.gc_tuning import rare_collections
from ...experiments.checking.fault_lists import Fault
from ...experiments.checking.properties import EXCEPTION
from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording
from .causes import causes_of, in_one_clause
from .comparison import Comparison
from .consequences import consequences_of
from .wording import Wording


class Case(NamedTuple):
    """A run under a few faults, beside the run without them."""

    faults: Sequence[Fault]
    failing: Recording  # up to the round in which it failed
    fault_free: Recording
    damage: str  # a clause, such as "the negotiation ends with 3 blocking pairs"
    violation: str | None = None  # the name of what was broken in the last round of `failing`


class Explanation:
    """The faults of a case, and what follows from them."""

    def __init__(self, case: Case) -> None:
        self.case, self.words = case, Wording(case.failing)
        with rare_collections():
            self.runs = Comparison(case.failing, case.fault_free, interrupted=case.violation == EXCEPTION)
        self.causes = causes_of(case.faults, case.failing, self.runs.failing, self.words)
        self.consequences = consequences_of(self.causes, self.runs, self.words)

    def sentence(self) -> str:
        faults, damage = self.case.faults, self.case.damage
        if not faults:
            return f"With no fault at all, {damage}."
        if not self.causes:
            return f"With {counted(len(faults), 'fault')} planned, and before any strikes, {damage}."
        causes = in_one_clause(self.causes)
        if causes.startswith(("the ", "nothing ")):  # an id keeps its case
            causes = causes[0].upper() + causes[1:]
        if not self.consequences:
            return f"{causes}, and {damage}."
        return f"{causes}, so {', and '.join(one.text for one in self.consequences)}; {damage}."


def explain(case: Case) -> str:
    """Such as "s10's rejection of f1 is lost in round 4, so f1 never proposes to s3; ...", with the damage last."""
    return Explanation(case).sentence()
