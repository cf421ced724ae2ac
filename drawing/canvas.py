"""A figure to draw on: its width, the size of its type, and the fonts in its files."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from ..errors import InputError

WIDTHS_IN = {"column": 3.5, "page": 7.16}  # of IEEE's two-column papers
NARROWEST_IN, WIDEST_IN = 2, 30
STYLE: Any = {
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
}


class Size(NamedTuple):
    """The width of a figure, and the font size that goes with it.

    A figure for a paper has a given width, and the type of a caption. Otherwise its content decides.
    """

    width_in: float | None = None

    @classmethod
    def of(cls, width: float | str | None) -> "Size":
        if width is None:
            return cls()
        try:
            inches = float(WIDTHS_IN.get(str(width), width))
        except (TypeError, ValueError):
            inches = 0
        if not NARROWEST_IN <= inches <= WIDEST_IN:
            names = ", ".join(WIDTHS_IN)
            raise InputError(f"width must be {names}, or from {NARROWEST_IN} to {WIDEST_IN} inches, not {width!r}")
        return cls(inches)

    @property
    def font_pt(self) -> float:
        return 8 if self.width_in else 9

    @property
    def style(self) -> Any:
        return STYLE | {"font.size": self.font_pt}


@contextmanager
def axes_to_draw_on(ax: Axes | None, size: Size, inches: tuple[float, float]) -> Iterator[Axes]:
    """The user's axes in the user's style, or else new ones that pyplot knows, so that a notebook shows them."""
    if ax is None:
        from matplotlib import pyplot

        # Before any change of style: a notebook's first figure sets its backend up, which must not be undone.
        figure = pyplot.figure(figsize=inches, layout="constrained")
        with matplotlib.rc_context(size.style):
            yield add_axes(embedding_truetype(figure), size, 1, 1, 1)
        return
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    if size.width_in:
        raise InputError("width is that of a new figure, and ax has its figure already: give one of them")
    embedding_truetype(ax.figure.figure)
    yield ax


def add_axes(figure: Figure, size: Size, *place: int, **sharing: Any) -> Axes:
    axes = figure.add_subplot(*place, **sharing)
    axes.tick_params(labelsize=size.font_pt)  # ticks are made as late as saving
    return axes


def drawable(text: str) -> str:
    """Escape the $ signs of a text, unless Matplotlib can parse what stands between them as a formula."""
    if "$" in text:
        try:
            MathTextParser("path").parse(text)
        except ValueError:
            return text.replace("$", r"\$")
    return text


def embedding_truetype(figure: Any) -> Figure:
    """Make the figure's `savefig` embed TrueType fonts.

    Publishers refuse Type 3 fonts, and Matplotlib has no setting for that but a global one.
    """
    figure.savefig = partial(_save, figure)
    return figure


def _save(figure: Any, fname: Any, **options: Any) -> None:
    # PdfPages writes its fonts when it closes, by the setting of that moment, and text set for other fonts is garbled.
    fonts: Any = {} if isinstance(fname, PdfPages) else {"pdf.fonttype": 42, "ps.fonttype": 42}
    with matplotlib.rc_context(fonts):
        type(figure).savefig(figure, fname, **options)
