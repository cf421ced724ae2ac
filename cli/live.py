"""`run --live`: a negotiation round by round, on standard error. A terminal is redrawn; all else gets a log."""

import math
import sys
import time
from collections.abc import Iterable, Iterator, Sequence

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from ..policies.registry import Policy
from ..protocols.plan import Plan
from ..simulator.measures.formatting import label, number
from ..simulator.measures.whole_run import Run
from ..simulator.placing import PeriodPlan
from ..simulator.policy_run import PolicyResult, PolicyRun
from ..simulator.replication import Replication
from ..simulator.stepping import Simulation
from .terminal import printable

INSTABILITY = ("blocking_pairs", "nash_deviations", "distance_from_fault_free")
BLOCKS, ASCII_BLOCKS = "▁▂▃▄▅▆▇█", "_.:-=+*#"
LABEL_WIDTH, NUMBER_WIDTH, LONGEST_SPARKLINE = 23, 10, 60
FRAME_S = 0.04  # so that the eye can follow
LOG_GROWTH, FRAME_GROWTH = 1.25, 1.04  # from one round that is shown to the next


def run_live(replication: Replication) -> Run:
    replication.check()
    return replication.report([_run_policy(replication, policy) for policy in replication.scenario.policies])


def _run_policy(replication: Replication, policy: Policy) -> PolicyResult:
    run, errors = PolicyRun(replication.timeline, policy.name), Console(stderr=True)
    while period := run.period:
        decision = run.ask(policy)
        if isinstance(decision, Plan):
            planned = PeriodPlan(period, policy.name, decision)
            model = Simulation(replication, planned, recorded=False)
            title = printable(policy.name) + f", period {period.number}" * (len(replication.timeline) > 1)
            if sys.stderr.isatty() and errors.is_interactive:
                _redraw(model, title, errors, pause_s=0 if period.number else FRAME_S)
            else:
                _log(model, title)
            decision = planned.placed(model.outcome(), "agents")
        run.advance(decision)
    return run.result()


def sparkline(values: Sequence[float], width: int, blocks: str = BLOCKS) -> str:
    """A chart in text of the values from first to last, in at most `width` letters. Only 0 is the lowest."""
    count, highest = min(len(values), width), max(values) or 1
    chosen = (values[place * (len(values) - 1) // max(count - 1, 1)] for place in range(count))
    return "".join(blocks[math.ceil((len(blocks) - 1) * (value / highest))] for value in chosen)


def _measures(model: Simulation) -> tuple[str, ...]:
    instability = [measure for measure in INSTABILITY if measure in model.measures]
    return "messages", "lost_messages", "expected_hit_ratio", *instability[:1]


def _rounds(model: Simulation, growth: float) -> Iterator[int]:
    """Step to the end, and yield the rounds to show: each at first, ever fewer in a long run, and the last."""
    shown = 0
    while model.running:
        model.step()
        if model.round > growth * shown or not model.running:
            yield (shown := model.round)


def _log(model: Simulation, title: str) -> None:
    columns = ("round", *_measures(model))

    def write(cells: Iterable[str]) -> None:
        padded = (cell.rjust(max(len(label(one)), 6)) for one, cell in zip(columns, cells, strict=True))
        print("  ".join(padded), file=sys.stderr, flush=True)

    print(title, file=sys.stderr)
    write(map(label, columns))
    for _ in _rounds(model, LOG_GROWTH):
        write(number(one, model.measures[one]) for one in columns)
    print(file=sys.stderr)


def _redraw(model: Simulation, title: str, errors: Console, pause_s: float) -> None:
    with Live(console=errors, auto_refresh=False) as live:
        for now in _rounds(model, FRAME_GROWTH):
            live.update(_frame(model, f"{title}: round {now:,}", errors), refresh=True)
            time.sleep(pause_s)
        ending = "fell quiet" if model.quiet else "stopped without converging"
        live.update(_frame(model, f"{title}: {ending} in round {model.round:,}", errors))
    errors.print()


def _frame(model: Simulation, title: str, errors: Console) -> Group:
    """Each measure now, and its history since the first round."""
    width = min(errors.width - LABEL_WIDTH - NUMBER_WIDTH - 4, LONGEST_SPARKLINE)
    blocks = ASCII_BLOCKS if errors.options.ascii_only else BLOCKS
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=LABEL_WIDTH, no_wrap=True)
    grid.add_column(min_width=NUMBER_WIDTH, no_wrap=True, justify="right")
    grid.add_column(no_wrap=True, style="cyan")
    for name in _measures(model):
        history = model.datacollector.model_vars[name]
        grid.add_row(label(name), number(name, model.measures[name]), sparkline(history, width, blocks))
    return Group(Text(title, "bold"), grid)
