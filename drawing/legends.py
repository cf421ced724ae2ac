"""Legends that are never wider than their room: in as many columns as fit, and with long texts wrapped."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.offsetbox import DrawingArea
from matplotlib.transforms import ScaledTranslation

from .wrapping import set_wrapped, wrapped

SPACING: Any = {"frameon": False, "columnspacing": 1.2, "handletextpad": 0.5, "labelspacing": 0.35, "borderpad": 0}
MOST_COLUMNS = 6
AXIS_EMS = 3.7  # what the ticks and the label of an x axis take at least
Y_AXIS_IN = 0.65  # and those of a y axis
MIN_LABEL_IN = 1.5  # to which the label of a y axis is wrapped when a legend takes its height
GAP_IN = 0.05  # above a title, which must not read as a line of the axis label

Cell = tuple[str, Any]  # a text and its handle. A heading or a gap has None.


class Group(NamedTuple):
    """Entries of a legend that belong together."""

    heading: str
    handles: Mapping[str, Any]


class Entries(NamedTuple):
    """All that a legend shows."""

    title: str
    groups: Sequence[Group]


def legend_below(owner: Axes | Figure, entries: Entries | Mapping[str, Any], handle_ems: float, grow: bool) -> None:
    """Add a legend below axes or a figure.

    With `grow`, the figure is ours, and gets that much higher. Otherwise the axes make room.
    """
    figure: Any = owner.figure.figure
    entries = entries if isinstance(entries, Entries) else Entries("", [Group("", entries)])
    options = SPACING | {"handlelength": handle_ems}
    if isinstance(owner, Figure):
        height = _add_widest_legend(owner, entries, 0.97 * figure.bbox.width, options | {"loc": "outside lower center"})
        figure.set_figheight(figure.get_figheight() + height / figure.dpi)
        return
    x_axis, y_axis = (axis.get_tightbbox() or owner.bbox for axis in (owner.xaxis, owner.yaxis))
    axis_in = max(AXIS_EMS * float(owner.xaxis.label.get_fontsize()) / 72, x_axis.height / figure.dpi + 0.12)
    axis_in += GAP_IN * bool(entries.title or entries.groups[0].heading)
    below = owner.transAxes + ScaledTranslation(0, -axis_in, figure.dpi_scale_trans)
    options |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below, "borderaxespad": 0.2}
    box, whole = owner.get_position(original=True), owner.figure.bbox
    beside = max(Y_AXIS_IN * figure.dpi, owner.bbox.x0 - y_axis.x0 + 0.1 * figure.dpi)
    height = _add_widest_legend(owner, entries, whole.width - beside if grow else box.width * whole.width, options)
    if grow:
        figure.set_figheight(figure.get_figheight() + height / figure.dpi)
        owner.set_anchor("S")  # the layout misjudges the margin below axes that are lower than their place
    elif figure.get_layout_engine() is None:
        lacking = max((axis_in + 0.1) * figure.dpi - box.y0 * whole.height, 0)
        lift = min((height + lacking) / whole.height, 0.7 * box.height)
        owner.set_position((box.x0, box.y0 + lift, box.width, box.height - lift))
        owner.set_in_layout(True)  # so that a later tight_layout still moves them


def legend_inside(axes: Axes, entries: Entries, handle_ems: float) -> None:
    """Add a legend of one column where it hides least. If it is too large for the axes, it goes below them."""
    *_, column = _arrangements(entries.groups)
    legend = _add_legend(axes, entries.title, column, 0.85 * axes.bbox.width, {"handlelength": handle_ems})
    if legend.get_window_extent().height > 0.75 * axes.bbox.height:
        left_in = max((axes.bbox.height - legend.get_window_extent().height) / axes.figure.dpi, MIN_LABEL_IN)
        legend.remove()
        set_wrapped(axes.yaxis.label, axes.get_ylabel().replace("\n", " "), left_in)
        legend_below(axes, entries, handle_ems, grow=False)


def _add_widest_legend(owner: Axes | Figure, entries: Entries, room: float, options: Any) -> float:
    """Add the legend with the fewest rows that fits. Its room, and the height that is returned, are in pixels."""
    for columns in _arrangements(entries.groups):
        legend = _add_legend(owner, entries.title, columns, room, options)
        box = legend.get_window_extent()
        if box.width <= room or len(columns) == 1:
            return box.height
        legend.remove()
    raise AssertionError


def _arrangements(groups: Sequence[Group]) -> Iterator[list[list[Cell]]]:
    """The ways to set the groups in columns, from the widest to a single column.

    A group starts a column unless all of it fits below the last. One with a heading is not split.
    """
    blocks = [[(heading, None)] * bool(heading) + list(handles.items()) for heading, handles in groups]
    fewest = max((len(block) for block, group in zip(blocks, groups, strict=True) if group.heading), default=1)
    most_columns = MOST_COLUMNS
    for rows in range(fewest, sum(map(len, blocks)) + 1):
        columns: list[list[Cell]] = []
        for block in blocks:
            if columns and len(columns[-1]) + len(block) <= rows:
                columns[-1] += block
            else:
                columns += [block[first : first + rows] for first in range(0, len(block), rows)]
        if len(columns) <= most_columns:
            most_columns = len(columns) - 1
            # Matplotlib makes the columns equally long, so gaps keep the groups apart.
            yield [column + [("", None)] * (rows - len(column)) for column in columns] if groups[1:] else columns


def _add_legend(owner: Axes | Figure, title: str, columns: list[list[Cell]], room: float, options: Any) -> Legend:
    cells = [cell for column in columns for cell in column]
    font, room_in = FontProperties(size=matplotlib.rcParams["legend.fontsize"]), room / owner.figure.dpi
    text_in = room_in - (options["handlelength"] + 1) * font.get_size_in_points() / 72
    legend = owner.legend(
        [Line2D([], []) if handle is None else handle for _, handle in cells],
        [wrapped(text, text_in, font) for text, _ in cells],
        ncols=len(columns),
        title=wrapped(title, room_in, font),
        title_fontproperties={"size": font.get_size_in_points(), "style": "italic"},
        **options,
    )
    for (_, handle), area, text in zip(cells, legend.findobj(DrawingArea), legend.get_texts(), strict=True):
        if handle is None:
            area.set_visible(False)  # so a heading starts where the handles do
            text.set_fontstyle("italic")
    return legend
