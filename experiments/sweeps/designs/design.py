"""Puts the design of a sweep together from a call's arguments and the scenario's `[sweep]` table."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import Field

from ....errors import InputError
from ....section import Section
from ....simulator.scenarios.key_paths import default_of, value_at
from ....simulator.scenarios.layers import Draft
from ....simulator.scenarios.schema import Scenario, Settings, check_section
from ....simulator.scenarios.values import format_value, plain
from ..folder.manifest import Hypercube, Layout
from ..store import Store
from .grid import MAX_POINTS, Axes, crossed, keys_of, read_axes
from .latin_hypercube import Ranges, draw, points_in, read_ranges
from .point_lists import PointList, read_points


class _SampleOptions(Section):
    sample: int = Field(ge=1, le=MAX_POINTS)
    seed: int = Field(ge=0)


@dataclass(frozen=True)
class SweepDesign:
    """The points of a sweep: each of the `listed` ones, if there are any, at every combination of the `axes`."""

    axes: Axes
    listed: PointList
    sample: Hypercube | None = None  # that the listed points are

    @property
    def keys(self) -> list[str]:
        return keys_of(self.listed.rows, self.axes)

    def points(self) -> list[dict[str, Any]]:
        return crossed(self.listed.rows, self.axes)

    def where(self, point: int) -> str:
        """The words that name a point at the start of a message."""
        values = ", ".join(f"{key}={format_value(value)}" for key, value in self.points()[point].items())
        row = point // math.prod(map(len, self.axes.values()))
        place = f"{self.listed.place(row)}: " if self.listed.rows else ""
        return place + f"at the point {values}: " * bool(values)

    def without_outdated(self, draft: Draft) -> tuple["SweepDesign", Draft]:
        """Drop a preset's keys that the points make obsolete, so that the draft as TOML replays every point.

        If only some points do, those drop the keys themselves.
        """
        outdated = [dict.fromkeys(draft.outdated_by([*row, *self.axes])) for row in self.listed.rows or [{}]]
        if all(outdated) or not any(outdated):
            return self, draft.updated(outdated[0])
        rows = [own | row for own, row in zip(outdated, self.listed.rows, strict=True)]
        return replace(self, listed=self.listed._replace(rows=rows)), draft

    def layout(self, draft: Draft, scenarios: list[Scenario]) -> Layout:
        """The design as a manifest holds it, given the scenario of each point."""
        keys, pairs = keys_of(self.listed.rows, {}), zip(self.points(), scenarios, strict=True)
        left_out = [_left_out([key for key in keys if point.get(key) is None], draft, one) for point, one in pairs]
        return Layout(
            axes={key: [format_value(value) for value in values] for key, values in self.axes.items()},
            listed=[{key: format_value(value) for key, value in row.items()} for row in self.listed.rows],
            left_out=left_out if any(left_out) else [],
            sample=self.sample,
            points_file=self.listed.file,
        )


def read_design(
    draft: Draft, table: dict[str, Any], out: str | os.PathLike[str], vary: Any, points: Any, sample: Any, ranges: Any
) -> SweepDesign:
    """The design that the arguments of `sweep` ask for. They win over `table`: the `[sweep]` table less its options."""
    if isinstance(vary, list | tuple) and not vary:
        vary = None
    if vary is not None and not isinstance(vary, Mapping):
        if points is not None:
            raise InputError("vary and points are both lists of points. Join them, or give vary a dict of axes")
        vary, points = None, vary
    table = dict(table)
    own_points, own_sample = table.pop("points", table.pop("vary", None)), table.pop("sample", None)
    own_ranges = {key.removeprefix("ranges."): table.pop(key) for key in list(table) if key.startswith("ranges.")}
    if points is None:
        points = own_points if sample is None and ranges is None else None
        sample = own_sample if sample is None else sample
        ranges = read_ranges(own_ranges) | read_ranges({} if ranges is None else ranges)
    axes = read_axes(read_axes({key.removeprefix("vary."): one for key, one in table.items()}) | read_axes(vary or {}))
    if sample is None and not ranges:
        listed, stored = (PointList(), None) if points is None else (read_points(points), _stored_sample(out))
        design = SweepDesign(axes, listed, stored if stored and points_in(stored) == listed.rows else None)
    elif points is not None:
        raise InputError("a sweep takes a list of points or a sample, not both. Either can be crossed with axes")
    else:
        drawn = _sample(draft, out, sample, ranges)
        design = SweepDesign(axes, PointList(points_in(drawn), place=lambda row: f"row {row + 1} of the sample"), drawn)
    for key in sorted(axes.keys() & keys_of(design.listed.rows, {})):
        raise InputError(f"{key} is an axis, and the {'sample' if design.sample else 'points'} vary it too: choose one")
    if (count := len(design.listed.rows) * math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"the design has {count:,} points, and a sweep takes at most {MAX_POINTS:,}")
    return design


def _sample(draft: Draft, out: str | os.PathLike[str], size: Any, ranges: Ranges) -> Hypercube:
    """The sample that the folder holds, grown to `size`, or else a new one."""
    if size is None or not ranges:
        raise InputError("a sample needs its size and its ranges, as in --sample 40 --range faults.loss=0:0.5")
    seed = draft.values.get("seed", Settings.model_fields["seed"].default)
    options, stored = check_section(_SampleOptions, {"sample": plain(size), "seed": seed}), _stored_sample(out)
    if stored and (stored.ranges != ranges or stored.size > options.sample):
        raise InputError(
            f"{Store(out).folder} holds another sweep: it has a sample of {stored.size:,} points in "
            f"{' and '.join(stored.typed_ranges)}, which can gain points, but cannot lose any or change its ranges. "
            "Choose another folder"
        )
    return draw(ranges, options.sample, options.seed, stored)


def _stored_sample(out: str | os.PathLike[str]) -> Hypercube | None:
    store = Store(out)
    return store.manifest().sample if store.manifest_path.exists() else None


def _left_out(keys: list[str], draft: Draft, scenario: Scenario) -> dict[str, str]:
    """The scenario's values of these keys, as they would be typed."""
    tables, found = scenario.as_dict() if keys else {}, {}
    for key in keys:
        try:
            value = value_at(tables, key)
        except LookupError:  # its table is switched off, or is that of a policy that does not run here
            value = None if key.partition(".")[0] in tables else draft.values.get(key, default_of(key))
        found[key] = format_value(math.inf if value == "Infinity" else value)
    return found
