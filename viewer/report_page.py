"""`cellcache.report`: a folder's results as one page, and its figures as files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..drawing.canvas import Size
from ..errors import InputError
from ..experiments.figures.own_files import short_hash
from ..experiments.studies.folder import INDEX, figure_names
from ..experiments.sweeps.estimates.tolerance import SHARE
from ..experiments.sweeps.summary import Sweep
from ..simulator.outputs import CLAIMS, PAGE, check_folder, check_outputs
from .figure_writer import FigureWriter
from .pages import write_page
from .studies_page import finished_studies, studies_page
from .sweep_page import sweep_page


def report(
    folder: str | os.PathLike[str],
    baseline: str | Mapping[str, Any] | None = None,
    *,
    measures: Iterable[str] | str = (),
    labels: Mapping[str, str] | None = None,
    width: float | str | None = None,
    title: bool = True,
    tolerance: str | None = None,
    along: str | None = None,
    share: float = SHARE,
) -> Path:
    """Write `report.html` and `figures/` into the folder of a sweep or of `reproduce`.

    Earlier figures of other data are deleted. Your own files in `figures/` are left alone.

    Parameters
    ----------
    folder
        The `out` of that call.
    baseline
        The policy to compare the others with. Unless given, the sweep's own, or else its last policy. A dict such as
        `{"faults.loss": 0}` compares points instead.
    measures
        The measures of a sweep to show. Unless given, the usual ones.
    labels
        Your own words in the figures for measures, varied keys and policies.
    width
        The figures' width in a paper: `"column"`, `"page"` or inches.
    title
        False leaves each figure's title, and the notes below it, out.
    tolerance, along, share
        A measure whose tolerance to show, with the axis and the share of `Sweep.tolerance`.

    Returns
    -------
    pathlib.Path
        The page.

    Examples
    --------
    >>> _ = cellcache.sweep("d2d", out="few", reps=3, policies="popular,random", workers=1)
    >>> cellcache.report("few", measures="hit_ratio", width="column").as_posix()
    'few/report.html'
    """
    folder = Path(folder).expanduser()
    size, chosen = Size.of(width), [measures] if isinstance(measures, str) else [*measures]
    if along and not tolerance:
        raise InputError("along is the axis of a tolerance: name its measure too, as in --tolerance hit_ratio")
    if not (folder / INDEX).is_file():
        sweep = Sweep(folder)
        check_report_outputs(folder, of_studies=False)
        names = [measure.replace("_", "-") + end for measure in sweep.measures for end in ("", "-map", "-over-time")]
        writer = FigureWriter(folder, size, title, short_hash(sweep.summary().to_csv()), names)
        kept = sweep.tolerance_analysis(tolerance, along, share) if tolerance else None
        write_page(folder / "report.html", "sweep.html", **sweep_page(sweep, baseline, chosen, labels, writer, kept))
    elif chosen or tolerance:
        raise InputError(f"{folder} holds studies, whose figures have their own measures. Choose measures for a sweep")
    else:
        check_report_outputs(folder, of_studies=True)
        found = finished_studies(folder)
        names = [name for study, findings in found.items() for name in figure_names(study, findings)]
        writer = FigureWriter(folder, size, title, names=names)
        write_page(folder / "report.html", "studies.html", **studies_page(folder, found, labels, writer))
    writer.remove_outdated()
    return folder / "report.html"


def check_report_outputs(folder: Path, of_studies: bool) -> None:
    """Raise `InputError` if a report on this folder would replace a file that is not ours."""
    check_folder(folder / "figures")
    check_outputs((folder / "report.html", PAGE), (folder / "claims.json" if of_studies else None, CLAIMS))
