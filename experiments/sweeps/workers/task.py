"""What a Ray worker does with a task. It imports nothing that only the driver needs."""

import pickle
from dataclasses import replace
from typing import Any

from ....world.inputs import Inputs
from ..batches import TaskResult, run_task
from .own_code import worker_context

_fetched: dict[Any, Inputs] = {}


def run_call(call: bytes, inputs: list[Any]) -> tuple[TaskResult, str, str]:
    """Run a task, and return its result and what it printed on each stream.

    `call` is a pickle of the task's points by number, the task, and the user's folders.
    """
    import ray

    points, task, folders = pickle.loads(call)
    if (key := inputs[0].hex()) not in _fetched:
        _fetched.clear()
        _fetched[key] = ray.get(inputs[0])
    with worker_context(folders) as (output, errors):
        result = run_task({number: replace(point, inputs=_fetched[key]) for number, point in points.items()}, task)
    return result, output.text, errors.text
