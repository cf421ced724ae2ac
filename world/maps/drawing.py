"""Drawing a world's map."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from ...arrays import Flags, Floats
from ...drawing.canvas import Size, axes_to_draw_on, drawable
from ...drawing.legends import legend_below
from ...drawing.palette import BLACK, BROWN, GREEN, GREY, INDIGO, OLIVE, PURPLE
from ...errors import InputError
from .data import MapData
from .marks import PointGroup, holders_of, placement_of, users_by_file, users_by_misses, users_by_reach

WIDTH_IN = 7.0
AXIS_IN = 0.75, 0.55  # what ticks and labels take, beside and below
TIER_COLOURS = (GREEN, PURPLE, OLIVE, INDIGO, BROWN)
TIER_MARKERS = ("^", "s", "D", "v", "P", "*")
DEEPEST = 60  # discs on one another, beyond which even the palest would add up to a solid colour
MOST_SHAPES = 3000  # of one kind in a PDF; more go into it as a picture


class StationGroup(NamedTuple):
    """Stations that share an entry of the legend. Without a colour they are hollow, and their range is not drawn."""

    tier: str
    label: str
    chosen: Flags
    marker: str
    colour: str | None


def draw_map(data: MapData, given: Any, file: Any, ax: Axes | None, width: float | str | None) -> Axes:
    size, (groups, dots) = Size.of(width), _contents(data, given, file)
    low_m, high_m = _view(data, dots)
    width_in, (across_m, up_m) = size.width_in or WIDTH_IN, high_m - low_m
    height_in = (width_in - AXIS_IN[0]) * float(np.clip(up_m / across_m, 0.2, 0.85)) + AXIS_IN[1]
    with axes_to_draw_on(ax, size, (width_in, height_in)) as axes:
        axes.set(xlim=(low_m[0], high_m[0]), ylim=(low_m[1], high_m[1]), aspect="equal")
        axes.set(xlabel="east (m)", ylabel="north (m)")
        axes.ticklabel_format(style="plain", useOffset=False)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
        area_pt2 = axes.bbox.width * axes.bbox.height * (72 / axes.figure.dpi) ** 2
        handles, edge = {}, _edge(axes, data)
        for some in groups:
            handles |= _stations(axes, data, some, area_pt2)
        for some in groups:
            handles |= _ranges(axes, data, some, edge)
        if data.devices and groups:
            handles |= _links(axes, data, [some.chosen for some in groups if some.colour], edge)
        dot_pt = float(np.clip(0.25 * np.sqrt(area_pt2 / sum(len(some.points_m) for some in dots)), 0.7, 5))
        for some in dots:
            handles |= _scatter(axes, some.label, some.points_m, some.marker, some.colour, dot_pt, 3)
        if edge and data.region.wraps:
            handles["edges, joined as a torus"] = Line2D([], [], color=GREY, linestyle="--", linewidth=0.8)
        legend_below(axes, handles, 1.4, grow=ax is None)
    return axes


def _contents(data: MapData, given: Any, file: Any) -> tuple[list[StationGroup], list[PointGroup]]:
    tiers = _tiers(data)
    uncached = [
        tier._replace(
            label=f"{tier.label} without a cache", chosen=tier.chosen & ~data.caching, marker="1", colour=None
        )
        for tier in tiers
    ]
    tiers = [tier._replace(chosen=tier.chosen & data.caching) for tier in tiers]
    if given is None:
        if file is not None:
            raise InputError(f"to show where {file} is held, give a placement too, as in plot(run['greedy'], file=...)")
        return tiers + uncached, users_by_reach(data)
    placement = placement_of(data, given)
    if file is None:
        return tiers + uncached, users_by_misses(data, placement)
    holds, groups = holders_of(data, placement, file), []
    for tier in tiers:
        groups.append(tier._replace(label=f"{tier.label} with {file}", chosen=tier.chosen & holds))
        groups.append(tier._replace(label=f"{tier.label} without it", chosen=tier.chosen & ~holds, colour=None))
    return groups + uncached, users_by_file(data, holds, str(file))


def _tiers(data: MapData) -> list[StationGroup]:
    kind = "caching devices" if data.devices else "stations"
    tiers = np.array(data.equipment.tiers or [""] * len(data.stations), dtype=str)
    return [
        StationGroup(
            name,
            f"{name} {kind}".strip(),
            tiers == name,
            TIER_MARKERS[place % len(TIER_MARKERS)],
            TIER_COLOURS[place % len(TIER_COLOURS)],
        )
        for place, name in enumerate(dict.fromkeys(tiers.tolist()))
    ]


def _view(data: MapData, dots: list[PointGroup]) -> tuple[Floats, Floats]:
    """The corners of the map: around all points, and as much of the ranges as does not dwarf them."""
    region, range_m = data.region, data.equipment.range_m
    corners_m = region.middle_m + np.outer([-0.5, 0.5], region.sides_m)
    parts = [data.stations.points_m, *(some.points_m for some in dots), *[corners_m] * data.generated]
    points_m = np.concatenate([part[:, :2] for part in parts])
    span_m = max(np.ptp(points_m, axis=0).max(), region.sides_m.max())
    beyond_m = 0 if region.wraps else min(range_m[np.isfinite(range_m)].max(initial=0), 0.15 * span_m)
    margin_m = beyond_m + 0.02 * span_m
    return points_m.min(axis=0) - margin_m, points_m.max(axis=0) + margin_m


def _edge(axes: Axes, data: MapData) -> Patch | None:
    if not data.generated:
        return None
    region = data.region
    (left, bottom), (across, up) = region.middle_m - region.sides_m / 2, region.sides_m
    edge = Circle(tuple(region.middle_m), across / 2) if region.disc else Rectangle((left, bottom), across, up)
    edge.set(fill=False, edgecolor=GREY, linewidth=0.8, linestyle="--" if region.wraps else "-")
    return axes.add_patch(edge)


def _stations(axes: Axes, data: MapData, group: StationGroup, area_pt2: float) -> dict[str, Any]:
    """Draw a group of stations, and return its legend entry. The fewer a tier has, the larger they are."""
    tiers = data.equipment.tiers
    alike = max(tiers.count(group.tier) if tiers else len(data.stations), 1)
    size_pt = float(np.clip(0.15 * np.sqrt(area_pt2 / alike), 1.2, 8)) * (1.4 if data.devices else 1)
    layer = 2.5 if data.devices else 4  # a device lies under its user
    return _scatter(axes, group.label, data.stations.points_m[group.chosen], group.marker, group.colour, size_pt, layer)


def _scatter(
    axes: Axes, label: str, points_m: Floats, marker: str, colour: str | None, size_pt: float, layer: float
) -> dict[str, Any]:
    """Draw points, and return their legend entry, which is legible however small the marks are."""
    if not len(points_m):
        return {}
    strokes, outlined = marker in "x+1", marker in TIER_MARKERS
    face, rim = colour or (GREY if strokes else "white"), GREY if colour is None else BLACK if outlined else colour
    line_pt = min(0.18 * size_pt, 0.7) if strokes or colour is None else 0.07 * size_pt * outlined
    style: Any = {"marker": marker, "linewidths": line_pt, "edgecolors": None if strokes else rim, "zorder": layer}
    style["rasterized"] = len(points_m) > MOST_SHAPES
    axes.scatter(points_m[:, 0], points_m[:, 1], s=size_pt**2, c=face, label=drawable(label), **style)
    handle = Line2D([], [], linestyle="", marker=marker, markersize=5, mfc=face, mec=rim, markeredgewidth=0.7)
    return {f"{label} ({len(points_m):,})": handle}


def _ranges(axes: Axes, data: MapData, group: StationGroup, edge: Patch | None) -> dict[str, Any]:
    """Draw the stations' ranges as discs, and return their legend entry. The more overlap, the paler each is."""
    points_m, range_m = data.stations.points_m[group.chosen, :2], data.equipment.range_m[group.chosen]
    if group.colour is None or not len(points_m):
        return {}
    region, finite = data.region, np.isfinite(range_m)
    shortest, longest = ("unlimited" if np.isinf(one) else f"{one:,g} m" for one in (range_m.min(), range_m.max()))
    label = f"{group.tier} range: {shortest}".strip() + (f" to {longest}" if longest != shortest else "")
    if not finite.all():
        axes.add_patch(Rectangle((0, 0), 1, 1, transform=axes.transAxes, color=group.colour, alpha=0.08, linewidth=0))
    points_m, range_m = points_m[finite], range_m[finite]
    depth = np.minimum(np.pi * range_m**2 / (region.area_km2 * 1e6), 1).sum()
    if region.wraps:
        points_m, range_m = _around_torus(points_m, range_m, region.middle_m, region.sides_m)
    alpha = max(0.14 / max(depth, 1), 1 / 255)
    discs = EllipseCollection(
        2 * range_m,
        2 * range_m,
        np.zeros(len(range_m)),
        units="xy",
        offsets=points_m,
        offset_transform=axes.transData,
        facecolors=to_rgba(group.colour, alpha if depth < DEEPEST else 0),
        edgecolors=to_rgba(group.colour, min(4 * alpha, 0.45)),
        linewidths=0.5 if len(range_m) < MOST_SHAPES else 0.15,
        rasterized=len(range_m) > MOST_SHAPES,
    )
    axes.add_collection(discs, autolim=False)
    if edge and region.wraps:
        discs.set_clip_path(edge)
    return {label: Patch(facecolor=to_rgba(group.colour, 0.14), edgecolor=to_rgba(group.colour, 0.45))}


def _around_torus(points_m: Floats, range_m: Floats, middle_m: Floats, sides_m: Floats) -> tuple[Floats, Floats]:
    """Add a copy of each disc that comes in again from another side of the torus."""
    shifts_m = np.array(list(product((0, -1, 1), repeat=2))) * sides_m
    points_m, range_m = (points_m + shifts_m[:, None]).reshape(-1, 2), np.tile(range_m, len(shifts_m))
    inside = (np.abs(points_m - middle_m) < sides_m / 2 + range_m[:, None]).all(axis=1)
    return points_m[inside], range_m[inside]


def _links(axes: Axes, data: MapData, serving: list[Flags], edge: Patch | None) -> dict[str, Any]:
    """Draw the devices' links, and return their legend entry.

    A device serves only its owner's friends, which its range does not tell.
    """
    links, region = data.links.only(np.any(serving, axis=0)[data.links.station]), data.region
    if not len(links):
        return {}
    device_m, user_m = data.stations.points_m[links.station, :2], data.users_m[links.user, :2]
    across_m = region.sides_m * np.rint((user_m - device_m) / region.sides_m) * region.wraps
    segments = np.stack([device_m, user_m - across_m], axis=1)
    segments = np.concatenate([segments, (segments + across_m[:, None])[across_m.any(axis=1)]])
    lines = LineCollection(list(segments), colors=GREY, linewidths=0.6, rasterized=len(links) > MOST_SHAPES)
    axes.add_collection(lines, autolim=False)
    if edge and region.wraps:
        lines.set_clip_path(edge)
    return {"links to friends": Line2D([], [], color=GREY, linewidth=0.6)}
