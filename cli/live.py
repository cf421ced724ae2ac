"""`run --live`: a negotiation round by round, on standard error."""

import math
import sys
import time
from collections.abc import Iterable

from ..experiments.measures.formatting import label, number
from ..experiments.measures.whole_run import Run
from ..experiments.runs.replication import Replication
from ..experiments.runs.stage import Stage
from ..experiments.runs.stepping import Simulation
from ..policies.registry import Policy
from ..protocols.interface.outcome import Outcome
from ..protocols.interface.plan import Plan
from .terminal import printable

UNREST = ("blocking_pairs", "nash_deviations", "distance_from_fault_free")
BAR = 16
PAUSE_S = 0.04  # between lines on a terminal, so that the eye can follow


def run_live(replication: Replication) -> Run:
    def settle(stage: Stage, policy: Policy, plan: Plan) -> Outcome:
        model = Simulation(replication, stage, policy, plan, recorded=False)
        print(printable(policy.name), file=sys.stderr)
        return model.finish(_Ticker(model).show)

    return replication.run(settle)


class _Ticker:
    """Shows every round at first, and ever fewer as a long run goes on."""

    def __init__(self, model: Simulation) -> None:
        self.model = model
        self.unrest = next(measure for measure in UNREST if measure in model.measures)
        self.columns = ("round", "messages", "lost_messages", "expected_hit_ratio", self.unrest)
        self.highest, self.shown = max(model.measures[self.unrest], 1), 0
        self._print(map(label, self.columns))

    def show(self, round_number: int) -> None:
        now, last = self.model.measures, not self.model.running
        if last or round_number > 1.04 * self.shown:
            self.highest, self.shown = max(self.highest, now[self.unrest]), round_number
            bar = "#" * math.ceil(BAR * math.log1p(now[self.unrest]) / math.log1p(self.highest))
            self._print((number(one, now[one]) for one in self.columns), bar)
            time.sleep(PAUSE_S * sys.stderr.isatty())
        if last:
            print(file=sys.stderr)

    def _print(self, cells: Iterable[str], bar: str = "") -> None:
        padded = (cell.rjust(max(len(label(one)), 6)) for one, cell in zip(self.columns, cells, strict=True))
        print(f"{'  '.join(padded)} {bar}".rstrip(), file=sys.stderr, flush=True)
