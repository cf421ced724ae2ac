"""What a check says of its search: what it tried, and how far its result can be trusted."""

import warnings
from pathlib import Path

from ...experiments.checking.exhaustive.exploring import Exploration
from ...experiments.checking.searching import Search
from ...experiments.checking.trials import Trials
from ...simulator.measures.formatting import counted


def how_sure(found: int, worst: int) -> str:
    """How far the costliest losses that were `found` can be trusted."""
    if worst == 1:
        return "No other lost message costs more: each was tried."
    fewer = " It found no further one that adds to the cost." * (found < worst)
    return f"This is a greedy search, so other messages may cost more together.{fewer}"


def nothing_found(trials: Trials, searched: Search, worst: int | None) -> str:
    """What was tried, and what that does not show."""
    policy, network = trials.policy.name, trials.fault_free.planned.network
    where = f"{policy} on the {network.settings.transport} transport"
    if worst:
        more = " Several together may, which this search cannot see." * (worst > 1)
        return f"No single lost message costs {where} a hit: each of {searched.runs:,} was tried.{more}"
    struck = searched.struck
    agents = f"agents failed {counted(struck['failed'], 'time')}" if struck["failed"] else "no agent failed"
    return (
        f"{where} broke nothing in {counted(searched.runs, 'run')} on one world. Tested: {', '.join(trials.tested)}. "
        f"In all, {struck['lost']:,} messages were lost, {struck['late']:,} late and {struck['doubled']:,} doubled, "
        f"and {agents}. This is no proof: other faults or another world may break it."
    )


def warn_of_doubts(searched: Search, paths: list[Path]) -> None:
    none_found = searched.faults is None
    texts = {
        "no fault ever struck, so this says nothing about faults. Does the protocol send messages, and are there "
        "enough runs?": none_found and not (searched.struck.total() or isinstance(searched, Exploration)),
        f"the end of {counted(searched.cut_short, 'run')} was not tested: protocol.max_rounds, time.deadline_s or a "
        "fault without end cut it short": none_found and searched.cut_short,
        f"{counted(searched.unrepeatable, 'run')} failed, but not again under the same faults. A machine or an "
        "invariant keeps state between runs, or draws random numbers without a seed": searched.unrepeatable,
    }
    texts |= {f"{path} is from an earlier check": none_found and path.exists() for path in paths[:1]}
    for text in (text for text, applies in texts.items() if applies):
        warnings.warn(text, stacklevel=3)
