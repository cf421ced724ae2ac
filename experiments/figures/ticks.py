"""The ticks of a panel's axes: numbers in one notation, and names that do not run into one another."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from ...drawing.wrapping import text_width_in, wrapped

GRID = "#e3e3e3"
SLANTED_IN = 1.1  # the longest line of a slanted name
BESIDE_SHARE = 0.45  # of the axes' width, for the names on the y axis


def inches_of(axes: Axes) -> tuple[float, float]:
    """The width and the height of the axes. Before the layout, they are about what it will leave."""
    return axes.bbox.width / axes.figure.dpi, axes.bbox.height / axes.figure.dpi


def number_ticks(axis: Axis, most_steps: int) -> None:
    axis.set_major_locator(MaxNLocator(most_steps, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(lambda value, _: f"{round(value, 12):z,.10g}")


def names_below(axes: Axes, places: Sequence[int], names: Sequence[str]) -> None:
    """Name places on the x axis. The names are slanted if their places are too narrow for their words."""
    font, room_in = axes.xaxis.get_major_ticks(1)[0].label1.get_fontproperties(), 0.9 * inches_of(axes)[0] / len(names)
    if room_in >= SLANTED_IN or all(text_width_in(word, font) <= room_in for name in names for word in name.split()):
        axes.set_xticks(places, [wrapped(name, room_in, font) for name in names])
    else:
        texts = [wrapped(name, SLANTED_IN, font) for name in names]
        axes.set_xticks(places, texts, rotation=45, ha="right", rotation_mode="anchor")


def names_beside(axes: Axes, places: Sequence[int], names: Sequence[str]) -> None:
    font = axes.yaxis.get_major_ticks(1)[0].label1.get_fontproperties()
    room_in = max(BESIDE_SHARE * inches_of(axes)[0], SLANTED_IN)
    axes.set_yticks(places, [wrapped(name, room_in, font) for name in names])
