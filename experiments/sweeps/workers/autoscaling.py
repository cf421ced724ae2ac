"""Asking a cluster's autoscaler for the cores that a sweep can use."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..scheduling.schedule import Schedule

WORTH_A_CORE_S = 120.0  # of work; a new node takes about as long to come
MOST_CORES = 10_000


def wanted_cores(schedule: Schedule, workers: int | None) -> int:
    """One core for every two minutes of the work that is left, within `workers`. One, until a batch has been timed."""
    work_s = schedule.remaining * schedule.latest_seconds_each if schedule.batches_finished > 1 else 0
    return max(min(math.ceil(work_s / WORTH_A_CORE_S), schedule.remaining, workers or MOST_CORES), 1)


@contextmanager
def core_requests() -> Iterator[Callable[[int, int], None]]:
    """Yield a function that takes the cores wanted and present. What it has requested is withdrawn at the end.

    A request replaces anyone's earlier one, so none is made while the cluster is large enough.
    """
    import ray
    from ray.autoscaler.sdk import request_resources

    requested = 0

    def request(wanted: int, present: int) -> None:
        nonlocal requested
        if not 0.8 * requested <= wanted <= 1.25 * requested and (requested or wanted > present):
            request_resources(num_cpus=(requested := wanted))

    try:
        yield request
    finally:
        if requested and ray.is_initialized():
            request_resources(num_cpus=0)
