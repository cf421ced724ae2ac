"""The content of the report on a folder of studies."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import __version__
from ..errors import InputError
from ..experiments.figures.labels import Labels, texts_of
from ..experiments.quoting import command_line
from ..experiments.studies import STUDIES
from ..experiments.studies.folder import Index, earlier_folders, figure_names, read_findings, read_index
from ..experiments.studies.formats.rows import UNJUDGED
from ..experiments.studies.formats.sweeps import sweeps_of
from ..experiments.studies.formats.version_2 import StoredFindings
from ..experiments.studies.trials import trials_of
from ..simulator.measures.formatting import counted
from ..simulator.safe_writing import write_text
from ..simulator.scenarios.values import format_value
from .figure_writer import FigureWriter

CLAIMS_PER_CARD = 4  # claims on a study's card: so many that all cards fit one screen
UNDECIDED = ("too wide to tell", "the data do not show it")  # in the reason of a claim that differs only for noise
ORDER = ("agrees", "differs", "undecided", "impossible")


def finished_studies(folder: Path) -> dict[str, StoredFindings]:
    """The findings of each finished study, in the page's order."""
    if not (index := read_index(folder)):
        raise InputError(f"no study in {folder} is finished: run `cellcache reproduce` again to go on")
    names = dict.fromkeys([*filter(index.__contains__, STUDIES), *index])
    return {name: read_findings(folder, name) for name in names}


def studies_page(
    folder: Path, found: Mapping[str, StoredFindings], custom_labels: Mapping[str, str] | None, writer: FigureWriter
) -> dict[str, Any]:
    """The values for the template `studies.html`. It also writes the figures and `claims.json`."""
    index, studies, claims = read_index(folder), [], []
    labels = Labels.for_texts(custom_labels, texts_of(one for findings in found.values() for one in findings.figures))
    for name, findings in found.items():
        claims += findings.claims
        values = _quick_trial_values(folder, name) if index[name] else {}
        rows = [
            _shown(row, values) | {"anchor": f"{name}-claim-{place}"} for place, row in enumerate(findings.claims, 1)
        ]
        figures = writer.add(
            replace(labels.apply_to(one), name=file_name, title=f"{name} · {one.title}")
            for one, file_name in zip(findings.figures, figure_names(name, findings), strict=True)
        )
        studies.append(
            {
                "name": name,
                "summary": findings.summary,
                "claims": rows,
                "card_claims": _card_claims(rows),
                "figures": figures,
                "trials": [values.get(trial, trial) for trial in findings.trials],
            }
        )
    write_text(folder / "claims.json", json.dumps(claims, indent=1, ensure_ascii=False, allow_nan=False))
    quick_studies = ", ".join(name for name, quick in index.items() if quick)
    counts = f"{counted(len(claims), 'claim')} in {counted(len(studies), 'study', 'studies')}"
    return {
        "title": "Which claims hold?",
        "lead": f"{counts}, judged by rule. Each square is a claim, and leads to its numbers and reasons.",
        "warning": quick_studies
        and f"Too few replications for the verdicts to be trusted (a quick run): {quick_studies}.",
        "studies": studies,
        "verdicts": ORDER,
        "unjudged": UNJUDGED,
        "earlier": earlier_folders(folder),
        "command": command_line("reproduce", *index, "--out", str(folder), *["--quick"] * all(index.values())),
        "versions": None,
    }


def _shown(row: dict[str, Any], trial_values: Mapping[str, str]) -> dict[str, Any]:
    """A claim as the page shows it: `undecided` if it differs only for noise, and with the values of its trials."""
    caveat = row["caveat"]
    for trial, values in trial_values.items():
        caveat = caveat.replace(trial, values)
    undecided = row["verdict"] == "differs" and any(words in row["reason"] for words in UNDECIDED)
    verdict = "undecided" if undecided else row["verdict"]
    return row | {"verdict": verdict, "caveat": caveat, "firm": row["independent"] and row["robust"]}


def _quick_trial_values(folder: Path, name: str) -> dict[str, str]:
    """The keys and values that each trial of a quick run sets, by the trial's name, which does not tell them.

    It is empty unless this release made the run, because another may have assumed other values.
    """
    run = Index.of(folder).findings.get(name, name).removeprefix("quick-")
    try:
        release = json.loads((sweeps_of(folder, run, True) / "design.json").read_bytes())["cellcache"]
    except (OSError, ValueError, KeyError, TypeError):
        return {}
    if release != __version__ or name not in STUDIES:
        return {}
    study = STUDIES[name]
    unchanged, found = (study.trial_designs or study.designs)(True), {}
    for trial, designs in trials_of(study, True).items():
        changes = (
            f"{key} = {format_value(value)}"
            for sweep_name, design in designs.items()
            for key, value in design.set.items()
            if unchanged[sweep_name].set.get(key) != value
        )
        found[trial] = ", ".join(dict.fromkeys(changes)) or trial
    return found


def _card_claims(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The claims that a study's card quotes: one of each verdict, then more; in both cases, firm ones first."""
    ranked = sorted(rows, key=lambda row: not row["firm"])
    firsts = {row["verdict"]: row for row in reversed(ranked)}.values()
    chosen = [*firsts, *(row for row in ranked if row not in firsts)][:CLAIMS_PER_CARD]
    return sorted((row for row in ranked if row in chosen), key=lambda row: ORDER.index(row["verdict"]))
