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
from ..protocols.interface.outcome import Outcome
from ..protocols.plan import Plan
from ..simulator.measures.formatting import label, number
from ..simulator.measures.whole_run import Run
from ..simulator.replication import Replication
from ..simulator.stage import Stage
from ..simulator.stepping import Simulation
from .terminal import printable

UNREST = ("blocking_pairs", "nash_deviations", "distance_from_fault_free")
BLOCKS, ASCII_BLOCKS = "▁▂▃▄▅▆▇█", "_.:-=+*#"
LABEL_WIDTH, NUMBER_WIDTH, LONGEST_SPARKLINE = 23, 10, 60
FRAME_S = 0.04  # so that the eye can follow
LOG_GROWTH, FRAME_GROWTH = 1.25, 1.04  # from one round that is shown to the next


def run_live(replication: Replication) -> Run:
    errors = Console(stderr=True)

    def settle(stage: Stage, policy: Policy, plan: Plan) -> Outcome:
        model = Simulation(replication, stage, policy, plan, recorded=False)
        title = printable(policy.name) + f", period {stage.period}" * (len(replication.timeline.edges_s) > 2)
        if sys.stderr.isatty() and errors.is_interactive:
            return _redraw(model, title, errors, pause_s=0 if stage.period else FRAME_S)
        return _log(model, title)

    return replication.run(settle)


def sparkline(values: Sequence[float], width: int, blocks: str = BLOCKS) -> str:
    """From the first value to the last, in at most `width` letters. Only 0 is the lowest block."""
    count, highest = min(len(values), width), max(values) or 1
    chosen = (values[place * (len(values) - 1) // max(count - 1, 1)] for place in range(count))
    return "".join(blocks[math.ceil((len(blocks) - 1) * (value / highest))] for value in chosen)


def _measures(model: Simulation) -> tuple[str, ...]:
    unrest = next(measure for measure in UNREST if measure in model.measures)
    return "messages", "lost_messages", "expected_hit_ratio", unrest


def _rounds(model: Simulation, growth: float) -> Iterator[int]:
    """Steps to the end. Stops at every round at first, at ever fewer as a long run goes on, and at the last."""
    shown = 0
    while model.running:
        model.step()
        if model.round > growth * shown or not model.running:
            yield (shown := model.round)


def _log(model: Simulation, title: str) -> Outcome:
    columns = ("round", *_measures(model))

    def write(cells: Iterable[str]) -> None:
        padded = (cell.rjust(max(len(label(one)), 6)) for one, cell in zip(columns, cells, strict=True))
        print("  ".join(padded), file=sys.stderr, flush=True)

    print(title, file=sys.stderr)
    write(map(label, columns))
    for _ in _rounds(model, LOG_GROWTH):
        write(number(one, model.measures[one]) for one in columns)
    print(file=sys.stderr)
    return model.outcome()


def _redraw(model: Simulation, title: str, errors: Console, pause_s: float) -> Outcome:
    with Live(console=errors, auto_refresh=False) as live:
        for now in _rounds(model, FRAME_GROWTH):
            live.update(_frame(model, f"{title}: round {now:,}", errors), refresh=True)
            time.sleep(pause_s)
        outcome = model.outcome()
        ending = "fell quiet" if outcome.converged else "stopped without converging"
        live.update(_frame(model, f"{title}: {ending} in round {outcome.rounds:,}", errors))
    errors.print()
    return outcome


def _frame(model: Simulation, title: str, errors: Console) -> Group:
    """Each measure now, and its course since the first round."""
    width = min(errors.width - LABEL_WIDTH - NUMBER_WIDTH - 4, LONGEST_SPARKLINE)
    blocks = ASCII_BLOCKS if errors.options.ascii_only else BLOCKS
    grid = Table.grid(padding=(0, 1))
    grid.add_column(min_width=LABEL_WIDTH, no_wrap=True)
    grid.add_column(min_width=NUMBER_WIDTH, no_wrap=True, justify="right")
    grid.add_column(no_wrap=True, style="cyan")
    for name in _measures(model):
        course = model.datacollector.model_vars[name]
        grid.add_row(label(name), number(name, model.measures[name]), sparkline(course, width, blocks))
    return Group(Text(title, "bold"), grid)
