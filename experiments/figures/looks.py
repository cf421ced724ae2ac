"""Chooses how the curves of a figure are told apart, and what its legend says of them.

A curve's label lists its traits, such as its policy and the value of a key. What all curves share is said once, as the
legend's title, and so is the name of a key. Where curves differ in two traits, one takes the colour and marker, and the
other the dashes, or the marker if the points are not joined. The legend then lists each trait, not each curve.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...drawing.legends import Entries, Group
from ...drawing.palette import COLOURS, DASHES, MARKERS, CurveStyle, curve_styles
from .charts import Panel, Trait, label_of, traits_in

MARKER_PT = 4.5
NEUTRAL = "#444444"  # of the legend's entries that stand for all colours

Traits = Mapping[str, Sequence[Trait]]  # by the label of a curve


class Looks(NamedTuple):
    styles: Mapping[str, CurveStyle]  # by the label of a curve
    legend: Entries


def curve_looks(panels: Sequence[Panel], beside: Axes | None = None) -> Looks:
    """A style for each curve, and the legend. Both take account of the curves that the axes `beside` have already."""
    series = {one.label: one for panel in panels for one in panel.series}
    lines = {str(line.get_label()): line for line in (beside.lines if beside else [])}
    earlier = {label: line for label, line in lines.items() if not label.startswith("_")}
    traits = {label: traits_in(label) for label in earlier}
    traits |= {label: traits_in(label) if earlier else one.traits or traits_in(label) for label, one in series.items()}
    shared, traits = _without_shared(traits)
    joined, marked = any(panel.joined for panel in panels), any(panel.kind != "bands" for panel in panels)
    policies = {label: one.policy for label, one in series.items()}
    if not earlier and (split := _split(traits, len(DASHES if joined else MARKERS))):
        return _two_way_looks(shared, *split, policies, joined, marked)
    styles = dict(zip(series, curve_styles(list(policies.values()), [*map(_style_of, earlier.values())]), strict=True))
    handles = earlier | {label: _handle(style, joined, marked) for label, style in styles.items()}
    heading, texts = _named(traits)
    group = Group("", {texts[label]: handle for label, handle in handles.items()})
    return Looks(styles, Entries(", by ".join(filter(None, (shared, heading))), [group]))


def line_options(style: CurveStyle, joined: bool, marked: bool) -> dict[str, Any]:
    """Matplotlib's options for a line in this style."""
    return {
        "color": style.colour,
        "linestyle": style.dashes if joined else "none",
        "linewidth": 1.2,
        "marker": style.marker if marked else "none",
        "markersize": MARKER_PT * (1.4 if style.marker == "*" else 1),
        "markerfacecolor": "white" if style.hollow else style.colour,
        "markeredgewidth": 0.8 if style.hollow else 0.3,
    }


def _without_shared(traits: Traits) -> tuple[str, Traits]:
    """What all curves share, as a text, and the other traits of each. These have the same keys for every curve."""
    first = next(iter(traits.values()), ())
    shared = [trait for trait in first if all(trait in own and len(own) > 1 for own in traits.values())]
    rest = {label: [trait for trait in own if trait not in shared] for label, own in traits.items()}
    if not all(rest.values()):
        return "", {label: [("", label)] for label in traits}
    if len({tuple(key for key, _ in own) for own in rest.values()}) > 1:
        rest = {label: [("", label_of(own))] for label, own in rest.items()}
    return label_of(shared), rest


def _named(traits: Traits) -> tuple[str, dict[str, str]]:
    """The keys of these traits as a heading, and each curve's values as its text below that."""
    heading = ", ".join(key for key, _ in next(iter(traits.values()), ()) if key)
    return heading, {label: ", ".join(value for _, value in own) for label, own in traits.items()}


def _split(traits: Traits, most_second: int) -> tuple[Traits, Traits] | None:
    """The traits that take the colour, and the others. None if the styles run out, or the legend gets much longer."""
    for place in range(1, len(next(iter(traits.values()), ()))):
        first = {label: tuple(own[:place]) for label, own in traits.items()}
        second = {label: tuple(own[place:]) for label, own in traits.items()}
        colours, others = len(set(first.values())), len(set(second.values()))
        if (place == 1 or colours <= len(COLOURS)) and others <= most_second and colours + others <= len(traits) + 1:
            return first, second
    return None


def _two_way_looks(
    shared: str, first: Traits, second: Traits, policies: Mapping[str, str | None], joined: bool, marked: bool
) -> Looks:
    (first_heading, firsts), (second_heading, seconds) = _named(first), _named(second)
    wishes = {firsts[label]: policy for label, policy in policies.items()}
    colours = dict(zip(wishes, curve_styles(list(wishes.values())), strict=True))
    by_colour = {text: style._replace(dashes="-") for text, style in colours.items()}
    changes: dict[str, Any] = {
        text: {"dashes": DASHES[place]} if joined else {"marker": MARKERS[place], "hollow": place % 2 == 1}
        for place, text in enumerate(dict.fromkeys(seconds.values()))
    }
    neutral = CurveStyle(NEUTRAL, "none", False, "-")
    swatches = {
        text: _handle(style, joined, marked) if joined else Patch(color=style.colour)
        for text, style in by_colour.items()
    }
    patterns = {text: _handle(neutral._replace(**change), joined, marked) for text, change in changes.items()}
    return Looks(
        {label: by_colour[firsts[label]]._replace(**changes[seconds[label]]) for label in policies},
        Entries(shared, [Group(first_heading, swatches), Group(second_heading, patterns)]),
    )


def _handle(style: CurveStyle, joined: bool, marked: bool) -> Line2D:
    return Line2D([], [], **line_options(style, joined, marked))


def _style_of(line: Line2D) -> CurveStyle:
    hollow = to_hex(line.get_markerfacecolor(), keep_alpha=True) == "#ffffffff"
    return CurveStyle(to_hex(line.get_color()).upper(), str(line.get_marker()), hollow, None)
