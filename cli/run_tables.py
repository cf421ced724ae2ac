"""A run, as one table."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ..policies.registry import POLICIES
from ..simulator.measures.declaration import MBIT, SHARE
from ..simulator.measures.formatting import counted, duration, label, number, readable_unit
from ..simulator.measures.own import OWN_MEASURES
from ..simulator.measures.result import BY_KIND, MEASURES, OF_A_PERIOD, Result, shown_in
from ..simulator.measures.whole_run import CURVE_COLUMNS, Run
from .terminal import Column, print_line, print_paragraph, print_table, print_table_or_transposed, width_of

Row = Mapping[str, Any]

ALL = "all"
SHOWABLE = [name for name in MEASURES if name not in ("policy", "notes", "warnings")]
COMPACT = 80  # columns; on a wider terminal too, so that a command shows the same measures everywhere
IF_ROOM = ("satisfaction", "saved_mbit")
IF_ROOM_OVER_TIME = ("saved_mbit", "saved_mbit_per_day", "satisfaction")
BACKHAUL = "misses_and_refills_mbit"  # a column of the table of periods, and no measure
BACKHAUL_HEADINGS = {BACKHAUL: "backhaul", "backhaul_mbit": "backhaul for misses"}
USUAL_OF_A_PERIOD = ("requests", "hits", "hit_ratio", "expected_hit_ratio", BACKHAUL, "refill_mbit")
USUAL_OF_A_NEGOTIATION = ("rounds", "messages", "converged")
IF_ROOM_OF_A_PERIOD = ("messages", "expected_hit_ratio", "rounds", "requests")
NOTABLE_LOSS = 0.01
FLAWS = {
    "blocking_pairs": ("blocking pair", ""),
    "nash_deviations": ("Nash deviation", ""),
    "distance_from_fault_free": ("copy unlike the fault-free run", "copies unlike the fault-free run"),
}


def print_run(run: Run, periods: bool = False, show: Sequence[str] = ()) -> None:
    """Print a run's table, with the measures in `show` or else those that matter for this run."""
    world, first = run.world, run.results[0]
    stations, users, files, links = (counted(world[f"{one}s"], one) for one in ("station", "user", "file", "link"))
    requests = counted(first.requests, "request")
    count = len(run.period_rows) // len(run.results)
    over = f" in {count:,} periods over {duration(first.duration_s)}" * (count > 1)
    print_paragraph(
        f"{stations}, {users} ({world['covered_users']:,} in reach), {links}, {files}, {requests}{over}", "bold"
    )
    for name, reading in run.inputs.items():
        print_reading(name, reading)
    silent = {result.policy for result in run.results if not result.termination}
    _print_results(run.results, silent, show)
    if periods:
        _print_periods([_applicable(row, silent) for row in run.period_rows], show)
    print_line()
    _print_remarks(run.results)
    if not show:
        print_paragraph("More measures: add --show all", "dim")


def print_curves(run: Run) -> None:
    """Print a table for each policy that negotiates, with a row for each kept round."""
    periods = len(run.period_rows) > len(run.results)
    for result in run.results:
        rows = [row for row in run.curve_rows if row["policy"] == result.policy]
        print_line()
        if len(rows) < 2:
            print_paragraph(f"{result.policy} does not negotiate, so it has no rounds.", "dim")
            continue
        print_paragraph(result.policy + f", period {rows[0]['period']}" * periods, "bold")
        measures = [name for name in rows[0] if name in MEASURES and name != "policy"]
        own = [name for name in rows[0] if name not in CURVE_COLUMNS]
        print_table([("round", [f"{row['round']:,}" for row in rows])], _columns(rows, measures + own))


def print_reading(name: str, reading: Mapping[str, Any]) -> None:
    columns = ", ".join(f"{role} = {column}" for role, column in reading.get("columns", {}).items())
    if "path" in reading:
        print_line(f"{name}: {reading['path']} ({reading['format']}{'; ' + columns if columns else ''})")
    if times := reading.get("time_range"):
        first, last = times["first"]["understood"], times["last"]["understood"]
        print_line(f"  spans {duration(times['span_s'])}, from {first} to {last}")
    if counts := [f"{what}: {count:,}" for what, count in reading["counts"].items() if count]:
        print_line("  " + "; ".join(counts))
    for warning in reading.get("warnings", ()):
        print_line(f"  warning: {warning}", "yellow")


def heading(text: str) -> str:
    """A column's heading, on two lines of about equal length."""
    words = text.split()
    split = min(range(len(words)), key=lambda at: max(len(" ".join(words[:at])), len(" ".join(words[at:]))))
    return f"{' '.join(words[:split])}\n{' '.join(words[split:])}".strip()


def _print_results(results: Sequence[Result], silent: Collection[str], show: Sequence[str]) -> None:
    rows = [_applicable(vars(result) | result.own_measures, silent) for result in results]
    policies, own = ("policy", [result.policy for result in results]), list(results[0].own_measures)
    if ALL in show:
        columns = _columns(rows, _present(rows, SHOWABLE) + own) + _parts(results)
    elif show:
        columns = _columns(rows, show)
    else:
        detected = any(result.termination == "detected" for result in results)
        usual = shown_in("run", "delivery", "negotiation", "damage") + shown_in("run", "detection") * detected
        further = _columns(rows, own) + _parts(results)
        if_room = IF_ROOM if results[0].saved_mbit_per_day is None else IF_ROOM_OVER_TIME
        columns = _compact(rows, usual, if_room, [policies, *further]) + further
    print_table_or_transposed(policies, columns)


def _print_periods(rows: Sequence[Row], show: Sequence[str]) -> None:
    keys: list[Column] = [
        ("period", [str(row["period"]) for row in rows]),
        ("start", [duration(row["start_s"]) for row in rows]),
        ("policy", [row["policy"] for row in rows]),
    ]
    rows = [{**row, BACKHAUL: row["backhaul_mbit"] + row["refill_mbit"]} for row in rows]
    asked = _present(rows, [*OF_A_PERIOD, BACKHAUL]) if ALL in show else [name for name in show if name in OF_A_PERIOD]
    usual = USUAL_OF_A_PERIOD + USUAL_OF_A_NEGOTIATION
    print_table(keys, _columns(rows, asked) if asked else _compact(rows, usual, IF_ROOM_OF_A_PERIOD, keys))
    print_line()
    print_paragraph(
        "Periods count from 0. Backhaul is misses and refills: backhaul_mbit + refill_mbit in --json.", "dim"
    )


def _print_remarks(results: Sequence[Result]) -> None:
    if (first := results[0]).upper_bound is not None:
        bound = f"{first.upper_bound:.4f} ({first.bound_method} bound)"
        print_paragraph(f"No placement can exceed an expected hit ratio of {bound}.")
    flawed = {result.policy: flaws for result in results if result.converged and (flaws := _flaws(result))}
    for policy, flaws in flawed.items():
        print_paragraph(f"{policy} converged, but with {' and '.join(flaws)}.", "yellow")
    if flawed:
        print_paragraph("Converged means only that the agents fell quiet.", "dim")
    for result in results:
        if result.notes:
            print_paragraph(f"{result.policy}: {result.notes}", "yellow")


def _flaws(result: Result) -> list[str]:
    """What is wrong with a result, in words.

    Gossip promises neither an equilibrium nor the fault-free placement, so only a loss of hits counts against it.
    """
    if any(plan.soft_state for plan in POLICIES[result.policy].plans):
        lost = result.lost_hit_ratio or 0
        return [f"an expected hit ratio {lost:.4f} below that without faults"] * (lost > NOTABLE_LOSS)
    return [counted(count, *words) for name, words in FLAWS.items() if (count := getattr(result, name))]


def _applicable(row: Row, silent: Collection[str]) -> Row:
    """The row without what does not apply: a policy that does not negotiate has no rounds, rather than 0."""
    if row["policy"] not in silent:
        return row
    return {**row} | {
        name: None for name, one in MEASURES.items() if one.group != "delivery" and name != "unused_cache"
    }


def _present(rows: Sequence[Row], measures: Iterable[str]) -> list[str]:
    return [name for name in measures if any(row[name] is not None for row in rows)]


def _matters(rows: Sequence[Row], name: str) -> bool:
    """Whether a measure deserves a column. One that tells of trouble does only if there is some."""
    if name == "converged":
        return any(row[name] is False for row in rows)
    if name == "satisfaction":
        return any(row[name] < 1 for row in rows)
    if name in FLAWS or (name in MEASURES and MEASURES[name].group == "damage"):
        return any(row[name] for row in rows)
    return True


def _compact(rows: Sequence[Row], usual: Sequence[str], if_room: Sequence[str], beside: list[Column]) -> list[Column]:
    """The usual measures that matter. Those of `if_room` give way, the last first, until the table is compact."""
    shown = [name for name in _present(rows, usual) if _matters(rows, name)]
    for name in reversed(if_room):
        if name in shown and width_of(beside + _columns(rows, shown)) > COMPACT:
            shown.remove(name)
    return _columns(rows, shown)


def _parts(results: Sequence[Result]) -> list[Column]:
    """The columns of each tier and group. Those of the tiers add up to the hit ratio."""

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


def _is_amount(name: str) -> bool:
    return name in MEASURES and MEASURES[name].unit.symbol == MBIT.symbol


def _columns(rows: Sequence[Row], measures: Sequence[str]) -> list[Column]:
    """The table's columns. All amounts of data share one unit, and a measure by kind has a column for each kind."""
    amounts = [name for name in measures if name == BACKHAUL or _is_amount(name)]
    symbol, mbit = readable_unit(max((abs(row[name] or 0) for row in rows for name in amounts), default=0))
    columns: list[Column] = []
    for name in measures:
        values: list[Any] = [row.get(name) for row in rows]
        if name in amounts:
            values = [None if value is None else value / mbit for value in values]
        if name in BY_KIND:
            for kind in dict.fromkeys(kind for counts in values for kind in counts or ()):
                cells = [number(name, (counts or {}).get(kind)) for counts in values]
                columns.append((heading(BY_KIND[name].replace("_", " ") + kind), cells))
        elif name in BACKHAUL_HEADINGS:
            columns.append(
                (heading(f"{BACKHAUL_HEADINGS[name]} ({symbol})"), [number(MBIT, value) for value in values])
            )
        else:
            text = label(name, symbol) if name in MEASURES else OWN_MEASURES[name].label
            columns.append((heading(text), [number(name, value) for value in values]))
    return columns
