"""Version 1 kept only a study's sweeps, so its findings are worked out from them, as that release did.

This package is that release's studies and rules, without their designs. It is frozen: a change to a study or a rule
belongs in the folder of today's studies, and never here.
"""

from pathlib import Path

from .....errors import InputError
from ..rows import UNJUDGED, claim_row
from ..sweeps import results_of, slug, sweeps_of
from ..version_2 import StoredFindings
from . import compare, d2d, helpers, proactive, restaurant, robustness, social
from .study import Table

STUDIES = {
    module.__name__.rpartition(".")[2]: module.STUDY
    for module in (social, helpers, restaurant, proactive, d2d, compare, robustness)
}


def load(folder: Path, name: str, quick: bool) -> StoredFindings:
    if name not in STUDIES:
        raise InputError(f"{folder} has no findings of the study {name}: run it again")
    study, sweeps = STUDIES[name], sweeps_of(folder, name, quick)
    findings = study.read({part: Table(results_of(sweeps / slug(part)), study.aliases) for part in study.parts})
    rows = [claim_row(name, claim, UNJUDGED, UNJUDGED) for claim in findings.claims]
    return StoredFindings(study.summary, rows, findings.figures)
