"""A run, as tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..experiments.measures.declaring import MBIT, SHARE
from ..experiments.measures.formatting import counted, duration, label, number, readable_unit
from ..experiments.measures.own import OWN_MEASURES
from ..experiments.measures.result import MEASURES, OF_A_PERIOD, Result, shown_in
from ..experiments.measures.whole_run import Run
from .terminal import Column, print_table, say


def print_run(run: Run, periods: bool = False) -> None:
    world, first = run.world, run.results[0]
    stations, users, files, links = (counted(world[f"{one}s"], one) for one in ("station", "user", "file", "link"))
    requests = counted(first.requests, "request")
    count = len(run.period_rows) // len(run.results)
    over = f" in {count:,} periods over {duration(first.duration_s)}" * (count > 1)
    say(f"{stations}, {users} ({world['covered_users']:,} in reach), {links}, {files}, {requests}{over}", "bold")
    for name, reading in run.inputs.items():
        print_reading(name, reading)
    print_table(
        [("policy", [result.policy for result in run.results])],
        _columns(list(map(vars, run.results)), shown_in("run", "delivery")) + _own(run.results),
    )
    if parts := _parts(run.results):
        print_table([("policy", [result.policy for result in run.results])], parts)
    if first.upper_bound is not None:
        say(f"No placement can exceed an expected hit ratio of {first.upper_bound:.4f} ({first.bound_method} bound).")
    if negotiated := [result for result in run.results if result.termination]:
        keys = [(name, [getattr(result, name) for result in negotiated]) for name in ("policy", "engine")]
        harmed = any(getattr(result, name) for result in negotiated for name in shown_in("run", "damage"))
        detected = any(result.termination == "detected" for result in negotiated)
        measures = shown_in("run", "negotiation") + shown_in("run", "damage") * harmed
        print_table(keys, _columns(list(map(vars, negotiated)), measures + shown_in("run", "detection") * detected))
        if not detected and any(result.converged for result in negotiated):
            say(
                "Converged means that the simulator observed the agents fall quiet, not that their result is good.",
                "dim",
            )
    if periods:
        rows = run.period_rows
        keys = [("period", [str(row["period"]) for row in rows]), ("start", [duration(row["start_s"]) for row in rows])]
        print_table([*keys, ("policy", [row["policy"] for row in rows])], _columns(rows, OF_A_PERIOD))
    for result in run.results:
        if result.notes:
            say(f"{result.policy}: {result.notes}", "yellow")


def print_reading(name: str, reading: Mapping[str, Any]) -> None:
    columns = ", ".join(f"{role} = {column}" for role, column in reading.get("columns", {}).items())
    if "path" in reading:
        say(f"{name}: {reading['path']} ({reading['format']}{'; ' + columns if columns else ''})")
    if counts := [f"{what}: {count:,}" for what, count in reading["counts"].items() if count]:
        say("  " + "; ".join(counts))
    for warning in reading.get("warnings", ()):
        say(f"  warning: {warning}", "yellow")


def heading(text: str) -> str:
    """On two lines of about equal length."""
    words = text.split()
    split = min(range(len(words)), key=lambda at: max(len(" ".join(words[:at])), len(" ".join(words[at:]))))
    return f"{' '.join(words[:split])}\n{' '.join(words[split:])}".strip()


def _own(results: Sequence[Result]) -> list[Column]:
    return [
        (heading(OWN_MEASURES[name].label), [number(name, one.own_measures[name]) for one in results])
        for name in results[0].own_measures
    ]


def _parts(results: Sequence[Result]) -> list[Column]:
    """The tiers' columns add up to the hit ratio."""

    def shares(pairs: Iterable[tuple[int, int]]) -> list[str]:
        return [number(SHARE, hits / requests if requests else None) for hits, requests in pairs]

    tiers: list[Column] = [
        (f"served by\n{tier}", shares((one.hits_by_tier[tier], one.requests) for one in results))
        for tier in results[0].hits_by_tier
    ]
    return tiers + [
        (f"hit ratio\nof {group}", shares((one.hits_by_group[group], one.requests_by_group[group]) for one in results))
        for group in results[0].hits_by_group
    ]


def _columns(rows: Sequence[Mapping[str, Any]], measures: Sequence[str]) -> list[Column]:
    """All amounts of data share one unit."""
    shown = [name for name in measures if any(row[name] is not None for row in rows)]
    amounts = [name for name in shown if MEASURES[name].unit.symbol == MBIT.symbol]
    symbol, mbit = readable_unit(max((abs(row[name] or 0) for row in rows for name in amounts), default=0))

    def text(name: str, value: Any) -> str:
        return number(name, value / mbit if name in amounts and value is not None else value)

    return [(heading(label(name, symbol)), [text(name, row[name]) for row in rows]) for name in shown]
