"""Checking that every Ray worker has the driver's cellcache."""

import importlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .... import __version__
from ....errors import InputError
from ..folder import provenance
from .nodes import alive_nodes

ANSWER_WITHIN_S = 15  # a node that takes longer is left to its first task, for each task checks again


def check_nodes(checked: Callable[..., Any]) -> None:
    """Raise unless every node has this cellcache installed.

    Shipping it would upload a whole checkout. A single node is not asked: it refuses its first task, just as early.
    """
    import ray
    from ray.exceptions import RayError
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    probe: Any = ray.remote(num_cpus=0, max_retries=0)(checked)
    nodes = alive_nodes()
    if len(nodes) < 2:
        return
    asked = [
        probe.options(scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=False)).remote() for node in nodes
    ]
    for answer in ray.wait(asked, num_returns=len(asked), timeout=ANSWER_WITHIN_S)[0]:
        with suppress(RayError):  # as when it is killed for memory
            raise_if_refused(ray.get(answer))


def checked_task() -> Callable[..., Any]:
    """A task that runs a pickled call if its worker has the driver's source, and otherwise answers with a refusal.

    Without a call, it only loads what a call needs. It is local and uses nothing of this module, so that it travels by
    value and runs where cellcache is missing.
    """
    version, source = __version__, provenance.SOURCE_HASH
    provenance_module, task_module = provenance.__name__, f"{__package__}.task"
    # Ray puts the driver's working directory first on the workers' path, where a `cellcache/` would shadow ours.
    shadowing = None if Path.cwd() == provenance.PACKAGE.resolve().parent else os.getcwd()

    def installed() -> tuple[str | None, str | None]:
        path, found = sys.path[:], None
        sys.path[:] = [folder for folder in path if folder != shadowing]
        try:
            found = importlib.import_module("cellcache").__version__
            return found, importlib.import_module(provenance_module).SOURCE_HASH
        except (ImportError, AttributeError):
            return found, None
        finally:
            sys.path[:] = path

    def checked(call: bytes | None = None, *arguments: Any) -> Any:
        import ray

        its_version, its_source = installed()
        if (its_version, its_source) == (version, source):
            task = importlib.import_module(task_module)
            return call and task.run_call(call, *arguments)
        node = next(one for one in ray.nodes() if one["NodeID"] == ray.get_runtime_context().get_node_id())
        found = f"cellcache {its_version}" if its_version else "no cellcache"
        found += " with other source code" * (its_version == version)
        return (
            f"the Ray node {node['NodeName']} ({node['NodeID'][:8]}) has "
            f"{found}, and this is cellcache {version}. Install the same code on every node, and run the sweep again"
        )

    return checked


def raise_if_refused(answer: Any) -> Any:
    """Return a checked task's answer. A text is a refusal, and is raised."""
    if isinstance(answer, str):
        raise InputError(answer)
    return answer
