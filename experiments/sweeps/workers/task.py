"""What a Ray worker does with a task. It imports nothing that only the driver needs."""

import pickle
from dataclasses import replace
from typing import Any

from ....world.inputs import Inputs
from ..batches import Finished, run_batch
from .own_code import worker_context

_fetched: dict[Any, Inputs] = {}


def run_call(call: bytes, inputs: list[Any]) -> tuple[Finished, str, str]:
    """Run a batch, and return its result and what it printed on each stream.

    `call` is a pickled point, batch and the user's folders.
    """
    import ray

    point, batch, folders = pickle.loads(call)
    if (key := inputs[0].hex()) not in _fetched:
        _fetched.clear()
        _fetched[key] = ray.get(inputs[0])
    with worker_context(folders) as (output, errors):
        finished = run_batch(replace(point, inputs=_fetched[key]), batch)
    return finished, output.text, errors.text
