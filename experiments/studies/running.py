"""Runs studies, and writes their sweeps and findings into a folder."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from ... import __version__
from ...errors import InputError, unknown
from ...simulator.outputs import check_folder
from ...simulator.run import draft_of
from ...simulator.scenarios.schema import check_section
from ..sweeps.planning import Options
from ..sweeps.sweep import sweep
from ..sweeps.workers.choosing import cluster_address, possible_workers
from ..sweeps.workers.embedded_ray import ray_session
from . import STUDIES
from .folder import INDEX, Index, publish, reserve_run
from .formats.rows import claim_row
from .formats.sweeps import results_of, slug, sweeps_of
from .formats.version_2 import StoredFindings
from .study import Design, Table
from .trials import trials_of, why_fragile


def run_studies(
    names: Iterable[str], folder: Path, quick: bool, workers: int | None, progress: Callable[[int, int], None] | None
) -> None:
    names = list(dict.fromkeys(names)) or list(STUDIES)
    for name in sorted(set(names) - set(STUDIES)):
        raise InputError(unknown("study", name, STUDIES))
    if quick and workers is None:
        workers = 1  # starting Ray would cost more than it saves
    check_section(Options, {"reps": 1, "workers": workers})
    address = cluster_address(None, workers)
    workers = possible_workers(workers, address)
    for part in (folder / "findings", folder / "earlier", sweeps_of(folder, "", quick)):
        check_folder(part)
    index = Index.of(folder)
    if not (folder / INDEX).exists():
        index.write(folder)
    plans = {name: _sweeps(name, quick) for name in names}
    planned = sum(one.reps * math.prod(map(len, one.vary.values())) for plan in plans.values() for one in plan.values())
    done = [0, 0]  # in the sweeps before, and in this one

    def report(count: int, _: int) -> None:
        done[1] = count
        if progress:
            progress(sum(done), planned)

    with nullcontext() if workers == 1 else ray_session(workers, address):
        for name, plan in plans.items():
            run = reserve_run(folder, name, quick, _described(plan))
            sweeps = sweeps_of(folder, run, quick)
            for path, design in plan.items():
                done = [sum(done), 0]
                design = replace(design, set=design.set | {"measures": []})  # none of the caller's own
                sweep(**vars(design), out=sweeps / path, workers=workers, progress=report)
            publish(folder, name, run, quick, _findings(name, sweeps, quick))


def _sweeps(name: str, quick: bool) -> dict[str, Design]:
    """Every sweep of a study, by its path."""
    study = STUDIES[name]
    return {_path(sweep_name): design for sweep_name, design in study.designs(quick).items()} | {
        _path(sweep_name, trial): design
        for trial, designs in trials_of(study, quick).items()
        for sweep_name, design in designs.items()
    }


def _path(sweep_name: str, trial: str = "") -> str:
    return f"trials/{slug(trial)}/{slug(sweep_name)}" if trial else slug(sweep_name)


def _described(plan: Mapping[str, Design]) -> str:
    """The text of design.json: all that the results depend on, presets and defaults included."""
    sweeps = {
        path: {
            "reps": design.reps,
            "vary": design.vary,
            "scenario": draft_of(design.scenario, None, design.set, None, None, ()).check().as_dict(),
        }
        for path, design in plan.items()
    }
    return json.dumps({"cellcache": __version__, "sweeps": sweeps})


def _findings(name: str, sweeps: Path, quick: bool) -> StoredFindings:
    study = STUDIES[name]

    def tables(sweep_names: Iterable[str], trial: str = "") -> dict[str, Table]:
        return {
            sweep_name: Table(results_of(sweeps / _path(sweep_name, trial)), study.aliases)
            for sweep_name in sweep_names
        }

    own = tables(study.designs(quick))
    findings = study.analyse(own)
    trials = {
        trial: study.analyse(own | tables(sweep_names, trial)).claims
        for trial, sweep_names in trials_of(study, quick).items()
    }
    rows = [claim_row(name, claim, claim.dependence, why_fragile(claim, trials)) for claim in findings.claims]
    return StoredFindings(study.summary, rows, findings.figures, list(trials))
