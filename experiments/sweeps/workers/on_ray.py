"""Running a schedule's tasks on Ray, where workers and nodes can fail.

Workers get everything through Ray, and only this process writes: they need no shared disk. Each task is tied to the
node that the dispatcher chose. Left to Ray, tasks for all nodes would wait behind those offered to one that is cut off.
Ray itself retries nothing, for it would retry without end a task that it has killed for memory.
"""

import errno
import sys
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from ....world.inputs import Inputs
from ..batches import Point, TaskResult, failed_task
from ..scheduling.schedule import Schedule, SingleReplications
from .autoscaling import core_requests, wanted_cores
from .dispatcher import ATTEMPTS, Attempt, Dispatcher
from .embedded_ray import is_ours
from .nodes import alive_nodes, announce
from .own_code import by_value, folders_of
from .same_code import check_nodes, checked_task, raise_if_refused

LOOK_EVERY_S = 1.0  # for nodes that have come or gone, and for late tasks


def on_ray(
    points: Sequence[Point], schedule: Schedule | SingleReplications, workers: int | None
) -> Generator[TaskResult]:
    """Run the remaining tasks on Ray, and yield each one's result. Call it inside a `ray_session`."""
    dispatcher, may_grow = Dispatcher(schedule, workers), not is_ours()
    with closing(_Tasks(points, dispatcher)) as tasks, by_value(tasks.folders), core_requests() as request:
        next_look_s = 0.0
        while schedule.waiting or dispatcher.open:
            if time.monotonic() >= next_look_s:
                _look(dispatcher, request if may_grow else None, is_first=not next_look_s)
                next_look_s = time.monotonic() + LOOK_EVERY_S
            tasks.submit()
            for ended in tasks.wait():
                if result := tasks.collect(ended):
                    yield result
                    tasks.submit()
            schedule.write_due()


def _look(dispatcher: Dispatcher, request: Callable[[int, int], None] | None, is_first: bool) -> None:
    had_nodes = is_first or bool(dispatcher.nodes)
    dispatcher.update_nodes(alive_nodes())
    dispatcher.mark_late()
    if had_nodes and not dispatcher.nodes:
        announce("Waiting for a node with cores to join the cluster.")
    if request:
        schedule = dispatcher.schedule
        request(wanted_cores(schedule, dispatcher.workers) if isinstance(schedule, Schedule) else 1, dispatcher.cores)


class _Tasks:
    """The dispatcher's attempts as Ray tasks."""

    def __init__(self, points: Sequence[Point], dispatcher: Dispatcher) -> None:
        import ray

        self.points, self.dispatcher = points, dispatcher
        self.folders = folders_of(points)
        checked = checked_task()
        check_nodes(checked)
        self.remote: Any = ray.remote(num_cpus=1, max_retries=0)(checked)
        self.remote_by_node: dict[str, Any] = {}
        distinct = {id(point.inputs): point.inputs for point in points}
        self.inputs = {key: ray.put(inputs) for key, inputs in distinct.items()}
        self.attempts: dict[Any, Attempt] = {}  # by Ray's reference to the result

    def submit(self) -> None:
        from ray.cloudpickle.cloudpickle import dumps

        for attempt in self.dispatcher.assignments():
            task = attempt.task
            points = {number: replace(self.points[number], inputs=Inputs()) for number in task.points}
            inputs = self.inputs[id(self.points[task.points[0]].inputs)]
            # Inside a list, the reference stays one, and a worker fetches the inputs once.
            self.attempts[self._on(attempt.node_id).remote(dumps((points, task, self.folders)), [inputs])] = attempt

    def wait(self) -> list[Any]:
        """Wait a moment for a task to end, and return all that have."""
        import ray

        references = list(self.attempts)
        if not references:
            time.sleep(LOOK_EVERY_S)
        elif ray.wait(references, timeout=LOOK_EVERY_S)[0]:
            return ray.wait(references, num_returns=len(references), timeout=0)[0]
        return []

    def collect(self, reference: Any) -> TaskResult | None:
        """Return an ended task's result, or None if it is to run again or has a result already."""
        import ray
        from ray import exceptions

        attempt, dispatcher = self.attempts.pop(reference), self.dispatcher
        try:
            result, output, errors = raise_if_refused(ray.get(reference))
        except (exceptions.OutOfMemoryError, MemoryError):
            dispatcher.out_of_memory(attempt)
        except exceptions.WorkerCrashedError:
            if dispatcher.failed(attempt, "its worker died", own_code=bool(self.folders)):
                return failed_task(self.points, attempt.task, f"its worker died {ATTEMPTS} times")
        except exceptions.LocalRayletDiedError as error:
            raise OSError(errno.EIO, "Ray has stopped on this machine") from error
        except (exceptions.NodeDiedError, exceptions.ObjectLostError, exceptions.TaskUnschedulableError):
            dispatcher.node_died(attempt)
        except exceptions.RayError as error:  # the cluster's fault, not the replication's: a rerun must try it again
            dispatcher.failed(attempt, f"Ray failed: {getattr(error, 'cause', error)!r}", own_code=False)
        else:
            if dispatcher.succeeded(attempt):
                print(output, end="")
                print(errors, end="", file=sys.stderr)
                return result
        return None

    def close(self) -> None:
        """Cancel the tasks that still run, on a Ray that will outlast the sweep."""
        import ray

        for reference in () if is_ours() else self.attempts:
            with suppress(Exception):  # Ray may be what has failed
                ray.cancel(reference, force=True)

    def _on(self, node_id: str) -> Any:
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        if node_id not in self.remote_by_node:
            there = NodeAffinitySchedulingStrategy(node_id, soft=False)
            self.remote_by_node[node_id] = self.remote.options(scheduling_strategy=there)
        return self.remote_by_node[node_id]
