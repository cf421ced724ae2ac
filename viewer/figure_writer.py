"""Saves the figures of a report as files, and prepares them for its page."""

import base64
import warnings
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

from ..drawing.canvas import Size
from ..experiments.figures.charts import Chart, TableFigure
from ..experiments.figures.layout import save_figure
from ..experiments.figures.notes import chart_notes
from ..experiments.figures.own_files import SUFFIXES, UNKNOWN_DATA, is_free, mark_of, own_figures


class FigureWriter:
    """Writes `figures/` in a report's folder, and leaves the user's own files there alone.

    Earlier figures with the same `data_hash` stay. `names` are those that other reports on the folder may have drawn.
    """

    def __init__(
        self, folder: Path, size: Size, titled: bool, data_hash: str = UNKNOWN_DATA, names: Iterable[str] = ()
    ) -> None:
        self.folder, self.size, self.titled, self.data_hash = folder, size, titled, data_hash
        self._earlier = own_figures(folder, names)  # those that this report has not replaced

    def add(self, contents: Iterable[Chart | TableFigure]) -> list[dict[str, Any]]:
        """Save these figures, and return what the template shows of each: a table as text, a chart as its picture.

        The title and the notes that a picture lacks are its caption.
        """
        figures = []
        for content in contents:
            stem = self._claim_stem(content.name)
            picture = save_figure(content, stem, self.size, self.titled, mark_of(stem.name, self.data_hash))
            shown = {"title": content.title, "name": stem.name, "table": None, "notes": []}
            if isinstance(content, TableFigure):
                shown["table"] = content
            else:
                shown["png"] = base64.b64encode(picture.read_bytes()).decode()
                shown["for_paper"] = bool(self.size.width_in)
                shown["notes"] = [] if self.titled else [f"{content.title}.", *chart_notes(content)]
            figures.append(shown)
        return figures

    def remove_outdated(self) -> None:
        """Delete the earlier figures that are not known to show the data of this report."""
        for path, data_hash in self._earlier.items():
            if data_hash == UNKNOWN_DATA or data_hash != self.data_hash:
                path.unlink(missing_ok=True)

    def _claim_stem(self, name: str) -> Path:
        """The path of a figure's files without their suffix. It gets a number if another file has the name."""
        for number in count(1):
            stem = self.folder / "figures" / (name if number == 1 else f"{name}_{number}")
            paths = [stem.with_name(stem.name + suffix) for suffix in SUFFIXES]
            if all(path in self._earlier or is_free(path) for path in paths):
                if number > 1:
                    warnings.warn(
                        f"another file in {stem.parent} has the name {name}, so that figure is saved as {stem.name}",
                        stacklevel=2,
                    )
                for path in paths:
                    self._earlier.pop(path, None)
                return stem
        raise AssertionError
