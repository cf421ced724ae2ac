"""Running many trials in order: in this process, and on Ray once that saves time."""

import errno
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import Any, TypeVar

from ...errors import InputError
from ...policies.own.sources import file_of
from ...simulator.resource_limits import cores
from ..sweeps.workers.choosing import RAY_COST_S
from ..sweeps.workers.embedded_ray import ray_session
from ..sweeps.workers.own_code import by_value, worker_context
from .trials import Setup, Trials

Item = TypeVar("Item")
Answer = TypeVar("Answer")
TASK_S = 3.0
BEFORE_RAY_S = 2.0  # most failures are found sooner than Ray would start


def each(
    trials: Trials, work: Callable[[Trials, Item], Answer], items: Sequence[Item], workers: int | None
) -> Generator[Answer]:
    """Yield `work(trials, item)` for each item. The answers and their order do not depend on `workers`."""
    began, done = time.perf_counter(), 0
    while done < len(items):
        yield work(trials, items[done])
        done, elapsed_s = done + 1, time.perf_counter() - began
        saved_s = elapsed_s / done * (len(items) - done) * (1 - 1 / (workers or cores()))
        if saved_s and (workers or (elapsed_s > BEFORE_RAY_S and saved_s > RAY_COST_S)):
            size = max(min(int(TASK_S * done / elapsed_s), len(items) // (4 * (workers or cores()))), 1)
            tasks = [items[first : first + size] for first in range(done, len(items), size)]
            yield from _on_ray(trials.setup, work, tasks, workers)
            return


def _on_ray(
    setup: Setup, work: Callable[[Trials, Item], Answer], tasks: list[Sequence[Item]], workers: int | None
) -> Generator[Answer]:
    own = [*(one for one in setup.scenario.policies if not one.built_in), *setup.invariants]
    folders = {file_of(one.function).parent for one in own}
    with ray_session(workers), by_value(folders):
        import ray
        from ray.cloudpickle.cloudpickle import dumps
        from ray.exceptions import RayError, RayTaskError

        remote: Any = ray.remote(num_cpus=1, max_retries=2)(_run_task)
        shared, waiting, running = ray.put(dumps((setup, work))), deque(tasks), deque()
        try:
            while waiting or running:
                while waiting and len(running) < 2 * (workers or cores()):
                    running.append(remote.remote(folders, shared, waiting.popleft()))
                answers, error = ray.get(running.popleft())
                yield from answers
                if error:
                    raise error
        except RayError as error:
            cause = error.cause if isinstance(error, RayTaskError) else error
            raise OSError(errno.EIO, f"Ray failed: {cause!r}. Try one process: --workers 1") from error
        finally:
            for reference in running:
                ray.cancel(reference)


def _run_task(folders: set[Path], pickled: bytes, items: Sequence[Any]) -> tuple[list[Any], Exception | None]:
    """The answers, and the error that cut them short. An earlier answer may end the search before that matters."""
    answers = []
    with worker_context(folders):
        setup, work = pickle.loads(pickled)
        trials = Trials(setup)
        try:
            answers.extend(work(trials, item) for item in items)
        except InputError as error:
            return answers, error
    return answers, None
