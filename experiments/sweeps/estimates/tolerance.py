"""Tables of how much of a measure a sweep keeps along an axis, and of how far along it a share is kept."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import Any, NamedTuple

from ....errors import InputError, unknown
from ....simulator.measures.formatting import axis_value
from ..store import Store
from .limits import KeptShares, PairedSample, Tolerance
from .pairing import PointLabels, StoredPoint, axis_column, stored_points

SHARE = 0.95
KEPT = "kept"  # the column of the share kept


class _Curve(NamedTuple):
    """One policy along the axis, at one value of each other axis."""

    labels: dict[str, Any]
    x: list[Any]
    shares: KeptShares


class ToleranceAnalysis:
    """A measure along one axis of a sweep, against a share of its value at the smallest value of that axis."""

    def __init__(
        self,
        store: Store,
        planned: Sequence[PointLabels],
        measures: Sequence[str],
        measure: str,
        along: str | None,
        share: float,
    ) -> None:
        if measure not in measures:
            raise InputError(unknown("measure", str(measure), measures))
        if not isinstance(share, Real) or not 0 < share < math.inf or share == 1:
            raise InputError(
                "share must lie between 0 and 1 for a measure that may fall, as 0.95 does, "
                f"or above 1 for one that may rise, as 1.5 does. It is {share!r}"
            )
        self.measure, self.along, self.share = measure, _checked_axis(along, planned), float(share)
        self.others = [column for column in planned[0] if column != self.along]
        self.limits: list[dict[str, Any]] = []  # a row for each curve
        self.kept: list[dict[str, Any]] = []  # a row for each curve and value of the axis
        for curve in self._curves(store, planned):
            self.limits.append(curve.labels | curve.shares.tolerance()._asdict())
            self.kept.extend(self._kept_rows(curve))

    @property
    def limit_columns(self) -> list[str]:
        return [*self.others, "policy", *Tolerance._fields]

    def _curves(self, store: Store, planned: Sequence[PointLabels]) -> Iterator[_Curve]:
        stored = {point.labels["point"]: point for point in stored_points(store)}
        lines: dict[tuple[Any, ...], dict[Any, StoredPoint | None]] = defaultdict(dict)
        for number, labels in enumerate(planned):
            lines[tuple(labels[column] for column in self.others)][labels[self.along]] = stored.get(number)
        if all(len(line) < 2 for line in lines.values()):
            raise InputError(f"along: a tolerance needs two points or more that differ in {self.along} alone")
        for values, line in lines.items():
            x = sorted(line)
            samples = [self._samples(store, line[value], line[x[0]]) for value in x]
            for policy in dict.fromkeys(policy for point in line.values() if point for policy in point.policies):
                labels = dict(zip(self.others, values, strict=True)) | {"policy": policy}
                yield _Curve(labels, x, KeptShares(x, [by_policy[policy] for by_policy in samples]))

    def _samples(self, store: Store, point: StoredPoint | None, start: StoredPoint | None) -> dict[str, PairedSample]:
        """Each policy's sample at a point. It is empty if that point or the start has not run."""
        samples: dict[str, PairedSample] = defaultdict(lambda: PairedSample(self.share))
        if point and start:
            paired = point.paired_with_point(start)
            for batch in paired.batches:
                own, baseline = paired.values(store, batch, [self.measure])
                assert baseline is not None
                for place, policy in enumerate(paired.policies):
                    samples[policy].add(batch.first, own[:, place, 0], baseline[:, place, 0])
        return samples

    def _kept_rows(self, curve: _Curve) -> Iterator[dict[str, Any]]:
        for place, (value, sample) in enumerate(zip(curve.x, curve.shares.samples, strict=True)):
            low, high = curve.shares.interval(place)
            estimate = {KEPT: curve.shares.kept[place], f"{KEPT}_low": low, f"{KEPT}_high": high}
            yield curve.labels | {self.along: value} | estimate | {f"{KEPT}_doubt": sample.doubt if place else ""}


def _checked_axis(along: str | None, planned: Sequence[PointLabels]) -> str:
    """The column of the axis. Unless it is named, that is the only one whose values are numbers."""
    columns = list(planned[0])
    numeric = [column for column in columns if all(_is_number(labels[column]) for labels in planned)]
    if along is None:
        if len(numeric) != 1:
            choice = f"name one of {', '.join(numeric)}" if numeric else "this sweep varies no key over finite numbers"
            raise InputError(f"along: {choice}")
        return numeric[0]
    if (column := axis_column("along", along, columns)) not in numeric:
        values = ", ".join(dict.fromkeys(axis_value(labels[column]) for labels in planned))
        raise InputError(f"along: a tolerance needs an axis of finite numbers, and {along} is {values}")
    return column


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)
