"""Running a schedule's batches on Ray, where workers can die.

Workers get everything through Ray, and only this process writes: they need no shared disk. Ray itself retries
nothing, for it would retry without end a task that it has killed for memory.
"""

import errno
import sys
import warnings
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

from ....world.inputs import Inputs
from ..batches import Point, Task, TaskResult, failed_task
from ..scheduling.schedule import Schedule, SingleReplications
from .own_code import by_value, folders_of
from .same_code import check_nodes, checked_task, raise_if_refused

ATTEMPTS = 3


def on_ray(
    points: Sequence[Point], schedule: Schedule | SingleReplications, workers: int | None
) -> Generator[TaskResult]:
    """Run the remaining batches as Ray tasks, and yield each one's result. Call it inside a `ray_session`."""
    import ray

    pool = _Pool(points, schedule, workers)
    with by_value(pool.folders):
        while pool.fill():
            for task in ray.wait(list(pool.running), timeout=5)[0]:
                if finished := pool.collect(task):
                    yield finished
            schedule.write_due()


class _Pool:
    """The tasks in flight, and the batches that must run again."""

    def __init__(self, points: Sequence[Point], schedule: Schedule | SingleReplications, workers: int | None) -> None:
        import ray

        self.points, self.schedule, self.workers = points, schedule, workers
        self.folders = folders_of(points)
        checked = checked_task()
        check_nodes(checked)
        self.task: Any = ray.remote(num_cpus=1, max_retries=0)(checked)
        distinct = {id(point.inputs): point.inputs for point in points}
        self.inputs = {key: ray.put(inputs) for key, inputs in distinct.items()}
        self.running: dict[Any, tuple[Task, int]] = {}  # with how many could run at once when it was sent
        self.retries: deque[Task] = deque()
        self.deaths = Counter[Task]()

    def fill(self) -> bool:
        """Submit batches until every slot is taken. Returns whether anything is running."""
        import ray
        from ray.cloudpickle.cloudpickle import dumps

        cores = max(int(ray.cluster_resources().get("CPU", 1)), 1)
        at_once = min(self.workers or cores, cores)
        slots = at_once if at_once < cores or self.workers == 1 else 2 * cores
        while len(self.running) < slots and (
            batch := self.retries.popleft() if self.retries else self.schedule.take(slots)
        ):
            points = {number: replace(self.points[number], inputs=Inputs()) for number in batch.points}
            call = dumps((points, batch, self.folders))
            inputs = self.inputs[id(self.points[batch.points[0]].inputs)]
            # Inside a list, the reference stays one, and a worker fetches the inputs once.
            self.running[self.task.remote(call, [inputs])] = batch, at_once
        return bool(self.running)

    def collect(self, task: Any) -> TaskResult | None:
        """Return an ended task's result, or None if its batch is to run again."""
        import ray
        from ray import exceptions

        batch, at_once = self.running.pop(task)
        try:
            finished, output, errors = raise_if_refused(ray.get(task))
        except (exceptions.OutOfMemoryError, MemoryError):
            return self._out_of_memory(batch, at_once)
        except exceptions.WorkerCrashedError:
            return self._died(batch, "its worker", own_code=bool(self.folders))
        except (exceptions.NodeDiedError, exceptions.LocalRayletDiedError, exceptions.ObjectLostError):
            return self._died(batch, "its node", own_code=False)
        except exceptions.RayError as error:  # the cluster's fault, not the replication's: a rerun must try it again
            raise OSError(errno.EIO, f"Ray failed: {getattr(error, 'cause', error)!r}") from error
        print(output, end="")
        print(errors, end="", file=sys.stderr)
        return finished

    def _out_of_memory(self, batch: Task, at_once: int) -> None:
        if at_once == 1:
            raise OSError(
                errno.ENOMEM,
                "out of memory, even with one Ray worker. Free some memory, or try fewer processes: --workers 1",
            )
        if at_once // 2 < (self.workers or at_once):
            self.workers = at_once // 2
            text = (
                f"a Ray worker ran out of memory, so the sweep goes on with fewer. Next time: --workers {self.workers}"
            )
            warnings.warn(text, stacklevel=1)
        self.retries.append(batch)

    def _died(self, batch: Task, what: str, own_code: bool) -> TaskResult | None:
        """Retry or give up a batch whose worker or node died.

        Where the user's own code may be the cause, the batch is halved until one replication is left.
        """
        self.deaths[batch] += 1
        if own_code and batch.size > 1:
            self.retries += self.schedule.halve(batch)
        elif self.deaths[batch] < ATTEMPTS:
            self.retries.append(batch)
        elif own_code:
            return failed_task(self.points, batch, f"{what} died {ATTEMPTS} times")
        else:
            text = f"a batch was lost {ATTEMPTS} times because {what} died. If memory is short, use fewer workers"
            raise OSError(errno.EIO, text)
        return None
