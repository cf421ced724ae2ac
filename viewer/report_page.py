"""`cellcache.report`: a folder's results as one page, and its figures as files."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from ..drawing.canvas import Size
from ..errors import InputError
from ..experiments.studies.folder import INDEX
from ..experiments.sweeps.summary import Sweep
from .figure_writer import FigureWriter
from .pages import write_page
from .studies_page import studies_page
from .sweep_page import sweep_page


def report(
    folder: str | os.PathLike[str],
    baseline: str | None = None,
    *,
    measures: Iterable[str] | str = (),
    labels: Mapping[str, str] | None = None,
    width: float | str | None = None,
    title: bool = True,
) -> Path:
    """Write `report.html` and `figures/` into the folder of a sweep or of `reproduce`.

    Parameters
    ----------
    folder
        The `out` of that call.
    baseline
        The policy to compare the others with. Unless given, the sweep's own, or else its last policy.
    measures
        The measures of a sweep to show. Unless given, the usual ones.
    labels
        Your own words in the figures for measures, varied keys and policies.
    width
        The figures' width in a paper: `"column"`, `"page"` or inches.
    title
        False leaves each figure's title, and the notes below it, out.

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
    writer, chosen = (
        FigureWriter(folder, Size.of(width), title),
        [measures] if isinstance(measures, str) else [*measures],
    )
    if not (folder / INDEX).is_file():
        write_page(folder / "report.html", "sweep.html", **sweep_page(Sweep(folder), baseline, chosen, labels, writer))
    elif chosen:
        raise InputError(f"{folder} holds studies, whose figures have their own measures. Choose measures for a sweep")
    else:
        write_page(folder / "report.html", "studies.html", **studies_page(folder, labels, writer))
    return folder / "report.html"
