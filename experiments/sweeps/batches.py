"""What a worker does: some replications of one or more points, as the columns of a table for each."""

import json
import pickle
import re
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa

from ...simulator.measures.result import BY_KIND, MEASURES, OF_A_PERIOD
from ...simulator.replication import Replication
from ...simulator.scenarios.plugins import describe_failure
from ...simulator.scenarios.schema import Scenario
from ...world.inputs import Inputs
from .folder.provenance import Provenance, current_provenance

_ARROW = {str: pa.string(), float: pa.float64(), int: pa.int64(), bool: pa.bool_()}
PERIODS = "periods"  # on request, a column with a list of rows
CURVES = "curves by round"  # on request, a column with a list of named curves. No measure can have this name
DIED = re.compile(r"its (worker|node) died \d+ times")  # the `error` of a run that ended its process
COLUMNS = {
    "policy": pa.string(),
    "replication": pa.int64(),
    **{name: _ARROW[one.kind] for name, one in MEASURES.items() if name not in BY_KIND},
    "per_station": pa.string(),  # as JSON
    "error": pa.string(),
}
_PERIOD = pa.struct({"period": pa.int64(), "start_s": pa.float64()} | {name: COLUMNS[name] for name in OF_A_PERIOD})
_CURVE = pa.struct({"name": pa.string(), "values": pa.list_(pa.float64())})

Row = dict[str, Any]
Columns = dict[str, tuple[list[Any], pa.DataType | None]]


def column_of(key: str) -> str:
    """The column of an axis. `engine` and the like are measures already."""
    return f"scenario.{key}" if key in COLUMNS else key


@dataclass(frozen=True)
class Point:
    """One point of a sweep: its value on each axis, its checked scenario, and the files that it reads."""

    labels: dict[str, Any]
    scenario: Scenario
    inputs: Inputs


class Batch(NamedTuple):
    """Replications `first` up to `end` of one point."""

    point: int
    first: int
    end: int
    only: tuple[str, ...] = ()  # the policies to run, where the others are stored already


class Task(NamedTuple):
    """What a worker is given at a time: replications `first` up to `end`, at each of some points.

    The points have the same worlds, and so the same inputs.
    """

    points: tuple[int, ...]
    first: int
    end: int
    only: tuple[str, ...] = ()  # as in a batch

    @classmethod
    def of(cls, batch: Batch) -> "Task":
        return cls((batch.point,), batch.first, batch.end, batch.only)

    @property
    def size(self) -> int:
        """The number of replications, at all points together."""
        return len(self.points) * (self.end - self.first)

    def batches(self) -> list[Batch]:
        return [Batch(point, self.first, self.end, self.only) for point in self.points]

    def halves(self) -> list["Task"]:
        """The task in two: by replications, or else by points. One replication of one point stays as it is."""
        if self.end - self.first > 1:
            middle = (self.first + self.end) // 2
            return [self._replace(end=middle), self._replace(first=middle)]
        middle = len(self.points) // 2
        return [self._replace(points=half) for half in (self.points[:middle], self.points[middle:]) if half]


class Finished(NamedTuple):
    """A batch's rows, with how long they took and what code made them."""

    batch: Batch
    pickled: bytes  # its `Columns`. So they take the driver little time to receive, and little memory to hold
    seconds: float
    provenance: Provenance

    def table(self) -> pa.Table:
        return table_of([self])


def table_of(batches: Iterable[Finished]) -> pa.Table:
    """The rows of some batches of one point. A kind of message counts 0 where a batch lacks it.

    The driver makes the table, because Arrow imports pandas to convert a list.
    """
    columns: Columns = {}
    rows = 0
    for finished in batches:
        more: Columns = pickle.loads(finished.pickled)
        count = len(more["policy"][0])
        columns |= {name: ([0] * rows, kind) for name, (_, kind) in more.items() if name not in columns}
        for name, (values, _) in columns.items():
            values += more[name][0] if name in more else [0] * count
        rows += count
    return pa.table({name: pa.array(*column) for name, column in columns.items()})


class TaskResult(NamedTuple):
    """A task, and its finished batch at each of its points."""

    task: Task
    batches: list[Finished]


def run_task(points: Sequence[Point] | Mapping[int, Point], task: Task) -> TaskResult:
    """Run a task, and build each replication's world once. `points` has at least the task's own, by number."""
    rows: dict[Batch, list[Row]] = {batch: [] for batch in task.batches()}
    seconds = dict.fromkeys(rows, 0.0)
    for number in range(task.first, task.end):
        sibling = None
        for batch in rows:
            started, point = time.perf_counter(), points[batch.point]
            sibling, more = _replicate(point, number, _policies(point, batch), sibling)
            rows[batch] += more
            seconds[batch] += time.perf_counter() - started
    return TaskResult(task, [_finished(points[batch.point], batch, rows[batch], seconds[batch]) for batch in rows])


def failed_task(points: Sequence[Point], task: Task, cause: str) -> TaskResult:
    """The result of a task in which every run has failed."""
    finished = []
    for batch in task.batches():
        point, numbers = points[batch.point], range(batch.first, batch.end)
        rows = [row for number in numbers for row in _failed(_policies(point, batch), number, cause)]
        finished.append(_finished(point, batch, rows, 1.0))
    return TaskResult(task, finished)


def _finished(point: Point, batch: Batch, rows: list[Row], seconds: float) -> Finished:
    return Finished(batch, pickle.dumps(_columns(point, batch, rows)), seconds, current_provenance())


def _policies(point: Point, batch: Batch) -> tuple[str, ...]:
    return batch.only or point.scenario.settings.policies


def _replicate(
    point: Point, number: int, policies: tuple[str, ...], sibling: Replication | None
) -> tuple[Replication | None, list[Row]]:
    """Run one replication, on the world of a `sibling` if there is one. Returns it, and a row for each policy.

    A policy that raises gets a row with the error.
    """
    try:
        if sibling:
            replication = sibling.on_same_world(point.scenario)
        else:
            replication = Replication.build(point.scenario, point.inputs, number)
    except MemoryError:
        raise
    except Exception as error:
        return sibling, _failed(policies, number, describe_failure(error))
    rows = []
    for policy in point.scenario.policies:
        if policy.name not in policies:
            continue
        try:
            ended = replication.run_policy(policy)
            result = replication.result(ended, with_placement=False)
            stations = result.per_station and json.dumps(result.per_station)
            curves = [
                {"name": name, "values": values.tolist()}
                for name, values in (ended.curves or {}).items()
                if name != "round"
            ]
            rows.append(
                vars(result)
                | result.own_measures
                | {"replication": number, "per_station": stations, PERIODS: ended.periods, CURVES: curves}
            )
        except MemoryError:
            raise
        except Exception as error:
            rows += _failed([policy.name], number, describe_failure(error))
    return replication, rows


def _failed(policies: Iterable[str], number: int, cause: str) -> list[Row]:
    return [{"policy": policy, "replication": number, "error": cause} for policy in policies]


def _columns(point: Point, batch: Batch, rows: list[Row]) -> Columns:
    labels = {"point": batch.point} | point.labels
    columns: Columns = {name: ([label] * len(rows), None) for name, label in labels.items()}
    for name, kind in COLUMNS.items():
        columns[name] = [row.get(name) for row in rows], kind
    for own in point.scenario.measures:
        columns[own.name] = [row.get(own.name) for row in rows], pa.float64()
    for name, prefix in BY_KIND.items():
        for kind in sorted({kind for row in rows for kind in row.get(name, ())}):
            columns[prefix + kind] = [row.get(name, {}).get(kind, 0) for row in rows], pa.int64()
    if (time := point.scenario.settings.time) and time.keep_periods:
        columns[PERIODS] = [row.get(PERIODS, []) for row in rows], pa.list_(_PERIOD)
    if point.scenario.settings.curves:
        columns[CURVES] = [row.get(CURVES, []) for row in rows], pa.list_(_CURVE)
    return columns
