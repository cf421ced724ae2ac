"""Prints what a dry run has found, as lines or as JSON."""

import json
from dataclasses import asdict

from ..experiments.sweeps.costs.dry_run import SweepCost
from ..simulator.measures.formatting import counted
from .progress_log import duration
from .terminal import print_line


def print_cost(cost: SweepCost, shard: str | None) -> None:
    stored = f", beside {cost.stored_replications:,} that are stored" * bool(cost.stored_replications)
    if not cost.most_replications:
        print_line(f"Nothing is left to run{stored}.")
        return
    stops = cost.replications < cost.most_replications
    count = "About " * stops + counted(cost.replications, "replication")
    print_line(f"{count} to run{f' in shard {shard}' * bool(shard)}{stored}", "bold")
    print_line(f"Time    {_time(cost.core_hours)}")
    print_line(f"Disk    {_rounded(cost.disk_mb)} MB")
    print_line(f"Memory  {_rounded(cost.memory_mb)} MB for each process")
    if stops:
        most = counted(cost.most_replications, "replication")
        print_line(f"If --until-ci stops no point: {most}, {_time(cost.most_core_hours)}")
    pilot = counted(cost.pilot_replications, "replication")
    print_line(f"From a pilot of {pilot} on this machine. Allow a factor of two. Nothing was written.", "dim")


def print_cost_json(cost: SweepCost) -> None:
    print(json.dumps(asdict(cost)))


def _time(core_hours: float) -> str:
    return f"{_rounded(core_hours)} core-hours ({duration(3600 * core_hours)} on one core)"


def _rounded(amount: float) -> str:
    """An amount to two digits, without an exponent."""
    return f"{float(f'{amount:.2g}'):,.9f}".rstrip("0").rstrip(".")
