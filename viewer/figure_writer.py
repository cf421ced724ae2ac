"""Saves the figures of a report as files, and prepares them for its page."""

import base64
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from ..drawing.canvas import Size
from ..experiments.figures.charts import Chart, TableFigure
from ..experiments.figures.layout import save_figure


class FigureWriter(NamedTuple):
    folder: Path  # of the report
    size: Size
    titled: bool

    def add(self, contents: Iterable[Chart | TableFigure]) -> list[dict[str, Any]]:
        """Save these figures, and return what the template shows of each: a table as text, a chart as its picture."""
        figures = []
        for content in contents:
            picture = save_figure(content, self.folder / "figures" / content.name, self.size, self.titled)
            shown = (
                {"table": content}
                if isinstance(content, TableFigure)
                else {"png": base64.b64encode(picture.read_bytes()).decode()}
            )
            figures.append({"title": content.title, "stem": f"figures/{picture.stem}", "table": None} | shown)
        return figures
