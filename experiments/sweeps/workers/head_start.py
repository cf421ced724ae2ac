"""Starting Ray before the driver's imports, so that its workers load cellcache at the same time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ....simulator.resource_limits import cores
from .embedded_ray import embedded, has_ray, is_running
from .same_code import checked_task


@contextmanager
def head_start(workers: int | None, reps: int | None) -> Iterator[None]:
    """A sweep within finds this Ray running. Nothing has been checked yet, so any doubt leaves the start to it."""
    if not workers or not 1 < workers <= cores() or not has_ray() or is_running() or os.environ.get("RAY_ADDRESS"):
        yield
        return
    loading = []  # kept to the end, for Ray prints the error of a dropped task. The sweep reports its own
    with embedded(workers):
        import ray

        load: Any = ray.remote(num_cpus=1, max_retries=0)(checked_task())
        loading += [load.remote() for _ in range(min(workers, reps or workers))]
        yield
