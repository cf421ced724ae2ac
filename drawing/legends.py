"""Legends that hide nothing: below what they explain, in as many columns as fit."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from .canvas import drawable

SPACING: Any = {"frameon": False, "columnspacing": 1.2, "handletextpad": 0.5, "labelspacing": 0.35, "borderpad": 0}
MOST_COLUMNS = 6
AXIS_EMS = 3.7  # what the ticks and the label of an x axis take
Y_AXIS_IN = 0.65  # and those of a y axis


def legend_below(owner: Axes | Figure, handles: Mapping[str, Any], handle_ems: float, grow: bool) -> None:
    """Add a legend below axes or a figure.

    With `grow`, the figure is ours, and gets that much higher. Otherwise the axes make room.
    """
    figure: Any = owner.figure.figure
    options = SPACING | {"handlelength": handle_ems}
    if isinstance(owner, Figure):
        height = _add_widest_legend(owner, handles, 0.97 * figure.bbox.width, options | {"loc": "outside lower center"})
        figure.set_figheight(figure.get_figheight() + height / figure.dpi)
        return
    axis_in = AXIS_EMS * float(owner.xaxis.label.get_fontsize()) / 72
    below = owner.transAxes + ScaledTranslation(0, -axis_in, figure.dpi_scale_trans)
    options |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below, "borderaxespad": 0.2}
    box, whole = owner.get_position(original=True), owner.figure.bbox
    room = whole.width - Y_AXIS_IN * figure.dpi if grow else box.width * whole.width
    height = _add_widest_legend(owner, handles, room, options)
    if grow:
        figure.set_figheight(figure.get_figheight() + height / figure.dpi)
        owner.set_anchor("S")  # the layout misjudges the margin below axes that are lower than their place
    elif figure.get_layout_engine() is None:
        lacking = max((axis_in + 0.1) * figure.dpi - box.y0 * whole.height, 0)
        lift = min((height + lacking) / whole.height, 0.7 * box.height)
        owner.set_position((box.x0, box.y0 + lift, box.width, box.height - lift))
        owner.set_in_layout(True)  # so that a later tight_layout still moves them


def _add_widest_legend(owner: Axes | Figure, handles: Mapping[str, Any], room: float, options: Any) -> float:
    """Add the legend with the fewest rows that fits. Its room, and the height that is returned, are in pixels."""
    labels = [drawable(label) for label in handles]
    columns = min(len(labels), MOST_COLUMNS)
    while True:
        rows = -(-len(labels) // columns)
        columns = -(-len(labels) // rows)
        legend = owner.legend(list(handles.values()), labels, ncols=columns, **options)
        box = legend.get_window_extent()
        if box.width <= room or columns == 1:
            return box.height
        legend.remove()
        columns -= 1
