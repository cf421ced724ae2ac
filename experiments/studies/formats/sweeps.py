"""Finds and loads a study's sweeps, in a folder of any version."""

import re
from pathlib import Path

import pandas as pd

from ....errors import InputError
from ...sweeps.store import load_results


def sweeps_of(folder: Path, run: str, quick: bool) -> Path:
    return folder / ("quick-sweeps" if quick else "sweeps") / run


def slug(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")


def results_of(sweep: Path) -> pd.DataFrame:
    results = load_results(sweep)
    for cause in results["error"].dropna()[:1]:
        raise InputError(f"{sweep}: a replication failed ({cause}). `cellcache report` on that folder says more")
    return results
