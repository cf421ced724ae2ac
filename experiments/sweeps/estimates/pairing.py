"""Pairs a sweep's stored points with a baseline: one of their policies, or another point on the same replications."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from ....arrays import Floats
from ....errors import InputError, unknown
from ....simulator.measures.formatting import axis_value
from ....simulator.scenarios.values import flattened, format_value, parse_value
from ..batches import Batch, column_of
from ..store import Store

Baseline = str | Mapping[str, Any]  # a policy, or values of some axes
PointLabels = dict[str, Any]  # a point's value on each axis, by column


class Pairing(NamedTuple):
    """Where a point's policies and their baselines stand among the stored policies."""

    own_places: list[int]
    baseline_point: int
    baseline_places: list[int]


class StoredPoint(NamedTuple):
    """The results of one point. If it is paired, only the policies and replications that its baseline has too."""

    labels: dict[str, Any]  # its number as `point`, and its value on each axis
    policies: list[str]
    batches: list[Batch]
    pairing: Pairing | None = None

    @property
    def replications(self) -> int:
        return sum(batch.end - batch.first for batch in self.batches)

    def values(self, store: Store, batch: Batch, measures: list[str]) -> tuple[Floats, Floats | None]:
        """A batch's values as replications × policies × measures, and those of the baseline if there is one."""
        own = store.values(batch, measures)
        if self.pairing is None:
            return own, None
        own_places, point, baseline_places = self.pairing
        baseline = own if point == batch.point else store.values(batch._replace(point=point), measures)
        return own[:, own_places], baseline[:, baseline_places]

    def paired_with_policy(self, policy: str) -> "StoredPoint":
        places = list(range(len(self.policies)))
        return self._replace(pairing=Pairing(places, self.labels["point"], [self.policies.index(policy)] * len(places)))

    def paired_with_point(self, other: "StoredPoint") -> "StoredPoint":
        shared = [policy for policy in self.policies if policy in other.policies]
        own_places, other_places = ([point.policies.index(policy) for policy in shared] for point in (self, other))
        pairing = Pairing(own_places, other.labels["point"], other_places)
        return StoredPoint(self.labels, shared, list(_overlaps(self.batches, other.batches)), pairing)


def stored_points(store: Store) -> Iterator[StoredPoint]:
    """The points that have results."""
    columns = store.manifest().columns
    for point, group in groupby(store.batches(), lambda batch: batch.point):
        batches = list(group)
        first = store.read(batches[0], [*columns, "policy"])
        labels = {"point": point} | {key: first[key][0].as_py() for key in columns}
        yield StoredPoint(labels, list(dict.fromkeys(first["policy"].to_pylist())), batches)


def paired_points(store: Store, planned: Sequence[PointLabels], baseline: Baseline) -> list[StoredPoint]:
    """The stored points, each paired with the baseline. Those that share no run with it are left out."""
    points = list(stored_points(store))
    if isinstance(baseline, str):
        if baseline not in (known := {policy for point in points for policy in point.policies}):
            raise InputError(unknown("baseline", baseline, known))
        return [point.paired_with_policy(baseline) for point in points if baseline in point.policies]
    by_number = {point.labels["point"]: point for point in points}
    pairs = (
        by_number[own].paired_with_point(by_number[other])
        for own, other in _baseline_points(planned, baseline).items()
        if own in by_number and other in by_number
    )
    return [point for point in pairs if point.policies and point.batches]


def axis_column(argument: str, key: Any, columns: Sequence[str]) -> str:
    """The column of the varied key that a caller named in `argument`."""
    if (column := column_of(str(key))) not in columns:
        cause = unknown("varied key", str(key), columns) if columns else "this sweep varies no key"
        raise InputError(f"{argument}: {cause}")
    return column


def _baseline_points(planned: Sequence[PointLabels], baseline: Any) -> dict[int, int]:
    """For each point, the other one that has the baseline's values on the axes that it names, and else its own."""
    if not isinstance(baseline, Mapping) or not baseline:
        raise InputError(f"baseline must be a policy, or a dict such as {{'faults.loss': 0}}, not {baseline!r}")
    wanted = {}
    for key, value in flattened(baseline):
        column = axis_column("baseline", key, list(planned[0]))
        wanted[column] = _label(column, value, list(dict.fromkeys(labels[column] for labels in planned)))
    numbers = {tuple(labels.values()): number for number, labels in enumerate(planned)}
    found = (numbers.get(tuple((labels | wanted).values())) for labels in planned)
    pairs = {own: other for own, other in enumerate(found) if other is not None and planned[other] != planned[own]}
    if not pairs:
        values = " and ".join(f"{key} = {axis_value(value)}" for key, value in wanted.items())
        raise InputError(f"baseline: no point with {values} has another beside it that differs in nothing else")
    return pairs


def _label(column: str, value: Any, present: list[Any]) -> Any:
    """The label on an axis that stands for a value, which may be text as on the command line."""
    typed = parse_value(value) if isinstance(value, str) else value
    for label in sorted(present, key=lambda label: label != value):  # an exact match before a close one
        if any(_same(label, one) for one in (value, typed, format_value(typed))):
            return label
    raise InputError(f"baseline: {column} is never {value!r}. It is {', '.join(map(axis_value, present))}")


def _same(label: Any, value: Any) -> bool:
    if {type(label), type(value)} in ({float}, {int, float}):
        return math.isclose(label, value, rel_tol=1e-15)  # 0.1 * 3 is 0.3
    return type(label) is type(value) and label == value


def _overlaps(own: Sequence[Batch], others: Sequence[Batch]) -> Iterator[Batch]:
    """The pieces of the `own` batches whose replications are in one of the `others`. Both are in order."""
    place = other_place = 0
    while place < len(own) and other_place < len(others):
        batch, other = own[place], others[other_place]
        if (first := max(batch.first, other.first)) < (end := min(batch.end, other.end)):
            yield Batch(batch.point, first, end)
        place += batch.end == end
        other_place += other.end == end
