"""`cellcache.check`: find the faults that break a protocol, and write them down."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import Field

from ...errors import InputError
from ...experiments.checking import worst as worst_case
from ...experiments.checking.counterexample import COUNTEREXAMPLE, write_counterexample
from ...experiments.checking.exhaustive.explorer import DEFAULT_STATES
from ...experiments.checking.exhaustive.exploring import Exploration, explore
from ...experiments.checking.fault_lists import Fault
from ...experiments.checking.invariants import INVARIANTS
from ...experiments.checking.searching import Search, search
from ...experiments.checking.trials import Setup, Trials
from ...experiments.sweeps.workers.choosing import possible_workers
from ...protocols.channel.settings import Faults
from ...section import Section
from ...simulator.outputs import PAGE, check_outputs
from ...simulator.run import draft_of, prepare
from ...simulator.scenarios.layers import Draft, Source
from ...simulator.scenarios.plugins import Plugins, plugin_paths
from ...simulator.scenarios.schema import check_section
from ...simulator.stepping import Simulation, first_plans
from .exhaustive import describe
from .explanation import Case, explain
from .page import write_case_page
from .summary import how_sure, nothing_found, warn_of_doubts

DEFAULT_RUNS = 1000
SCENARIO_FILE, PAGE_FILE = "counterexample.toml", "replay.html"
KEPT = ("seed", "outages")  # of the scenario's faults, in every run
TRIED_FIRST = ("drops", "delays", "doubles", "partitions", "crashes")


class Options(Section):
    runs: int | None = Field(ge=1)
    worst: int | None = Field(ge=1)
    workers: int | None = Field(ge=1)
    max_states: int | None = Field(ge=1)


@dataclass(frozen=True)
class Finding:
    """What `check` has found, and what it tried."""

    violation: str | None
    faults: int
    runs: int
    explanation: str
    tested: list[str]
    named_faults: Faults | None = field(default=None, repr=False)
    lost_hit_ratio: float | None = None
    states: int | None = None
    complete: bool | None = None


def check(
    scenario: Source = "city",
    *,
    policy: str | None = None,
    runs: int | None = None,
    crashes: bool = False,
    worst: int | None = None,
    exhaustive: bool = False,
    max_states: int | None = None,
    only: Iterable[str] | str = (),
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    progress: Callable[[int, int], None] | None = None,
) -> Finding:
    """Search for faults under which a policy's negotiation breaks an invariant or a promise, and shrink them.

    It runs one world, on the scenario's transport. Every registered `invariant` is tested.

    Parameters
    ----------
    policy
        The name of a policy that negotiates. Unless given, the scenario's first that does.
    runs
        How many runs to try: 1,000 unless given. The first has the faults that the scenario names.
    crashes
        Also let agents crash, restart and pause.
    worst
        Find instead this many lost messages that cost most hits: exactly for one, and by a greedy search for more.
    exhaustive, max_states
        Go instead through every state of a tiny world, and stop after so many: 100,000 unless given.
    only
        The names of the invariants and built-in properties to test. Unless given, all that apply.
    out
        A folder for `counterexample.toml` and `replay.html`, which are written if something is found.
    workers
        Cores for Ray; 1 runs without it. Unless given, all, once that saves time. The finding does not depend on it.
    progress
        A function that is told the runs done and planned.
    scenario, set, seed, replication, plugins
        As in `run`.

    Returns
    -------
    Finding
        `violation` is the name of what was broken, or None. `faults` is how many the shrunk case has, and `runs` how
        many runs were tried. `explanation` says it in words, and `tested` lists the names. `named_faults` are the
        case's `Faults`, and with `worst`, `lost_hit_ratio` is their cost. With `exhaustive`, `states` is how many were
        seen, and `complete` says that those were all, and that none broke anything.

    Examples
    --------
    >>> found = cellcache.check("d2d", policy="ufc", set={"protocol.transport": "plain"})
    >>> found.violation, found.faults
    ('stability', 1)
    """
    check_section(Options, {"runs": runs, "worst": worst, "workers": workers, "max_states": max_states})
    if exhaustive and (runs or crashes or worst):
        raise InputError("exhaustive tries every order of messages, and no crashes: leave out runs, crashes and worst")
    if max_states and not exhaustive:
        raise InputError("max_states is the limit of an exhaustive search: add exhaustive, or leave it out")
    if worst and (runs or crashes):
        raise InputError("worst tries every lost message, and nothing else: leave out runs and crashes")
    whole = draft_of(scenario, policy, set, seed, "agents", plugins)
    paths = [] if out is None else [Path(out, SCENARIO_FILE), Path(out, PAGE_FILE)]
    inputs = [*whole.input_files(), *plugin_paths(plugins)]
    check_outputs(*zip(paths, (COUNTEREXAMPLE, PAGE), strict=False), inputs=inputs)
    only = [only] if isinstance(only, str) else list(only)
    draft, given, trials = _set_up(whole, replication, only, () if worst else TRIED_FIRST)
    for text in trials.run(given, judged=False).log.named.unmatched() if given else ():
        warnings.warn(text, stacklevel=2)
    workers, report = possible_workers(workers), progress or (lambda done, planned: None)
    if worst:
        searched = worst_case.worst(trials, worst, workers, report)
    elif exhaustive:
        searched = explore(trials, given, max_states or DEFAULT_STATES, report)
    else:
        searched = search(trials, given, runs or DEFAULT_RUNS, crashes, workers, report)
    warn_of_doubts(searched, paths)
    explored = {"states": searched.states, "complete": searched.complete} if isinstance(searched, Exploration) else {}
    if searched.faults is None and isinstance(searched, Exploration):
        name, text = (
            searched.untimed and searched.untimed.name,
            describe(trials, searched, max_states or DEFAULT_STATES),
        )
        return replace(Finding(name, 0, searched.runs, text, trials.tested), **explored)
    if searched.faults is None:
        return Finding(None, 0, searched.runs, nothing_found(trials, searched, worst), trials.tested)
    finding, case = _examine(trials, searched, worst)
    if paths:
        options = [word for one in plugin_paths(plugins) for word in ("--plugin", str(one))]
        options += ["--replication", str(replication)] * bool(replication)
        write_counterexample(paths[0], draft, case.faults, finding.explanation, options, only)
        write_case_page(paths[1], case)
    return replace(finding, **explored)


def _set_up(
    whole: Draft, replication: int, only: list[str], used: tuple[str, ...]
) -> tuple[Draft, list[Fault], Trials]:
    """The scenario without faults and with one policy, the entries of its `used` tables, and its trials."""
    prepared = prepare(whole, replication, None)
    faults = prepared.settings.faults
    if not (planned := next(first_plans(prepared), None)):
        names = ", ".join(prepared.settings.policies)
        raise InputError(f"there is no negotiation to check in {names}. Choose a policy such as social-matching")
    if unused := sorted(faults.model_dump(exclude_defaults=True).keys() - {*KEPT, *used}):
        warnings.warn(f"check chooses its own faults, and does not use faults.{', faults.'.join(unused)}", stacklevel=1)
    dropped = {f"faults.{key}": None for key in Faults.model_fields if key not in KEPT}
    draft = whole.updated(dropped | {"policies": planned.policy, "engine": None})
    with warnings.catch_warnings(action="ignore"):  # they were given for the whole
        scenario = draft.check()
    setup = Setup(scenario, prepared.world.inputs, replication, tuple(INVARIANTS.values()), only)
    return draft, [one for table in used for one in getattr(faults, table)], Trials(setup)


def _examine(trials: Trials, searched: Search, worst: int | None) -> tuple[Finding, Case]:
    """Record the case that was found, and the run without faults."""
    faults = searched.faults or []
    violation, cost = trials.run(faults).violation, None
    failing, fault_free = (
        trials.run(faults, judged=not worst, recorded=True),
        trials.run([], judged=False, recorded=True),
    )
    assert isinstance(failing.model, Simulation)
    assert isinstance(fault_free.model, Simulation)
    damage = violation.text if violation else ""
    if worst:
        before, after = worst_case.hit_ratio(trials, []), worst_case.hit_ratio(trials, faults)
        cost, damage = before - after, f"the expected hit ratio falls from {before:.4f} to {after:.4f}"
    stopped_by = failing.violation and failing.violation.name
    case = Case(faults, failing.model.recording(), fault_free.model.recording(), damage, stopped_by)
    explanation = explain(case) + (f" {how_sure(len(faults), worst)}" if worst else "")
    named = failing.planned.network.faults
    return Finding(
        violation and violation.name, len(faults), searched.runs, explanation, trials.tested, named, cost
    ), case
