"""`cellcache.reproduce`: run the studies, then report on them."""

import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..experiments.studies.running import run_studies
from .report_page import check_report_outputs, report


def reproduce(
    studies: Iterable[str] | str = (),
    *,
    out: str | os.PathLike[str],
    quick: bool = False,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[dict[str, Any]]:
    """Redraw the papers' figures, and judge their claims.

    Parameters
    ----------
    studies
        The names of the studies, as `cellcache list` prints them. Unless given, all.
    out
        The folder for the sweeps, the figures, `claims.json` and `report.html`.
    quick
        Take few points and replications: enough to see that all works, but not for the verdicts. It runs in this
        process, unless `workers` is given.
    workers, progress
        As in `sweep`.

    Returns
    -------
    list of dict
        The rows of `claims.json`: each claim with its `published` and `measured` value, `interval` and `verdict`.

    Examples
    --------
    >>> claims = cellcache.reproduce("d2d", out="studies", quick=True)
    >>> {claim["study"] for claim in claims}
    {'d2d'}
    """
    folder = Path(out).expanduser()
    check_report_outputs(folder, of_studies=True)
    run_studies([studies] if isinstance(studies, str) else studies, folder, quick, workers, progress)
    report(folder)
    return json.loads((folder / "claims.json").read_bytes())
