"""Running a schedule's batches: in this process, or on Ray."""

import errno
import importlib
import os
import pickle
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ... import __version__
from ...errors import InputError
from ...policies.own.sources import file_of
from ...world.inputs import Inputs
from .batches import Batch, Finished, Point, failed_batch, run_batch
from .folder import makers
from .schedule import Schedule


def in_process(points: Sequence[Point], schedule: Schedule) -> Generator[Finished]:
    while batch := schedule.take(slots=1):
        yield run_batch(points[batch.point], batch)


def on_ray(points: Sequence[Point], schedule: Schedule, workers: int | None) -> Generator[Finished]:
    """Workers get everything through Ray, and only this process writes: they need no shared disk.

    Ray runs a task again if its worker or node dies. If a batch keeps killing its workers, it is halved until the
    replication to blame stands alone, and that one is recorded as failed.
    """
    import ray
    from ray.cloudpickle.cloudpickle import dumps
    from ray.exceptions import OutOfMemoryError, RayError, WorkerCrashedError

    checked = _checked_task()
    _check_nodes(checked)
    distinct = {id(point.inputs): point.inputs for point in points}
    stored = {key: ray.put(inputs) for key, inputs in distinct.items()}
    task: Any = ray.remote(num_cpus=1, max_retries=2)(checked)
    running: dict[Any, Batch] = {}

    def submit(batch: Batch) -> None:
        point = points[batch.point]
        call = dumps(partial(_work, replace(point, inputs=Inputs()), batch))
        # Inside a list, the reference stays one, and a worker fetches the inputs once.
        running[task.remote(call, [stored[id(point.inputs)]])] = batch

    with _own_code_by_value(points):
        while True:
            cores = max(int(ray.cluster_resources().get("CPU", 1)), 1)
            slots = workers if workers and workers < cores else 2 * cores
            while len(running) < slots and (batch := schedule.take(slots)):
                submit(batch)
            if not running:
                return
            for done in ray.wait(list(running), timeout=5)[0]:
                point, first, end, only = batch = running.pop(done)
                try:
                    yield _unless_refused(ray.get(done))
                except (WorkerCrashedError, OutOfMemoryError) as error:
                    if end - first == 1:
                        yield failed_batch(points[point], batch, f"its worker died three times: {type(error).__name__}")
                    else:
                        submit(Batch(point, first, (first + end) // 2, only))
                        submit(Batch(point, (first + end) // 2, end, only))
                except RayError as error:  # the cluster's fault, not the replication's: a rerun must try it again
                    raise OSError(errno.EIO, f"Ray failed: {getattr(error, 'cause', error)!r}") from error


def _check_nodes(checked: Callable[..., Any]) -> None:
    """Every node must have this cellcache installed. Shipping it would upload a whole checkout."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    probe: Any = ray.remote(num_cpus=0)(checked)
    nodes = [node for node in ray.nodes() if node["Alive"] and node["Resources"].get("CPU")]
    asked = [
        probe.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node["NodeID"], soft=True)).remote()
        for node in nodes
    ]
    for answer in ray.get(asked):
        _unless_refused(answer)


def _checked_task() -> Callable[..., Any]:
    """A task that runs a pickled call if its worker has the driver's source, and otherwise answers with a refusal.

    It is local and uses nothing of this module, so that it travels by value and runs where cellcache is missing.
    """
    version, source, makers_module = __version__, makers.SOURCE, makers.__name__
    # Ray puts the driver's working directory first on the workers' path, where a `cellcache/` would shadow ours.
    shadowing = None if Path.cwd() == makers.PACKAGE.resolve().parent else os.getcwd()

    def installed() -> tuple[str | None, str | None]:
        path, found = sys.path[:], None
        sys.path[:] = [folder for folder in path if folder != shadowing]
        try:
            found = importlib.import_module("cellcache").__version__
            return found, importlib.import_module(makers_module).SOURCE
        except (ImportError, AttributeError):
            return found, None
        finally:
            sys.path[:] = path

    def checked(call: bytes | None = None, *arguments: Any) -> Any:
        import ray

        its_version, its_source = installed()
        if (its_version, its_source) == (version, source):
            return call and pickle.loads(call)(*arguments)
        node = next(one for one in ray.nodes() if one["NodeID"] == ray.get_runtime_context().get_node_id())
        found = f"cellcache {its_version}" if its_version else "no cellcache"
        found += " with other source code" * (its_version == version)
        return (
            f"the Ray node {node['NodeManagerAddress']} ({node['NodeID'][:8]}) has "
            f"{found}, and this is cellcache {version}. Install the same code on every node, and run the sweep again"
        )

    return checked


def _unless_refused(answer: Any) -> Any:
    if isinstance(answer, str):
        raise InputError(answer)
    return answer


_fetched: dict[Any, Inputs] = {}


def _work(point: Point, batch: Batch, inputs: list[Any]) -> Finished:
    import ray

    if (key := inputs[0].hex()) not in _fetched:
        _fetched.clear()
        _fetched[key] = ray.get(inputs[0])
    return run_batch(replace(point, inputs=_fetched[key]), batch)


@contextmanager
def _own_code_by_value(points: Sequence[Point]) -> Iterator[None]:
    """Workers cannot import the user's file or those beside it, so their code travels with the task."""
    from ray import cloudpickle

    folders = {one.file.parent for point in points for one, _ in point.scenario.policies if not one.built_in}
    folders |= {file_of(one.work_out).parent for point in points for one in point.scenario.measures}
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name == getattr(module, "__name__", None)
        and name.partition(".")[0] not in ("cellcache", "__main__")
        and Path(vars(module).get("__file__") or "/nowhere/none").parent in folders
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
