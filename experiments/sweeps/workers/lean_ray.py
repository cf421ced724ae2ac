"""Starting Ray without the four helper processes that a sweep on one machine has no use for.

They scale a cluster, forward prints, feed a dashboard and build runtime environments, and take half of the start.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from unittest.mock import DEFAULT, patch

AGENTS = ("dashboard_agent", "runtime_env_agent")
AGENTS_PORTS = ("metrics_agent_port", "metrics_export_port", "dashboard_agent_listen_port", "runtime_env_agent_port")
NOT_IN_USE = -1  # Ray's own mark. With 0, the raylet waits for an agent to name the port
STAND_IN = '/bin/sh -c "read nothing"'
PIPE_TO_AGENTS = {"RAY_enable_pipe_based_agent_to_parent_health_check": "1"}
NO_RECORDS = {"task_events_report_interval_ms": 0, "enable_metrics_collection": False, "event_stats": False}
ASKING_FOR_ENVIRONMENTS = ("RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK")


@contextmanager
def lean() -> Iterator[dict[str, Any]]:
    """Around `ray.init`. Gives its `_system_config`, which turns off what only a dashboard would read."""
    from ray._private import node, services

    with (
        patch.multiple(node.Node, start_monitor=DEFAULT, start_log_monitor=DEFAULT),
        patch.object(services, "start_ray_process", partial(_without_agents, services.start_ray_process)),
    ):
        yield dict(NO_RECORDS)


def _without_agents(start: Callable[..., Any], command: list[str], process_type: str, **options: Any) -> Any:
    """The raylet insists on two agents, and ends when one does. So stand-ins wait on a pipe that closes with it.

    Of two values for a flag, the later counts. Other systems than Linux keep the agents, for want of a test there.
    """
    if process_type == "raylet" and sys.platform == "linux" and not any(map(os.getenv, ASKING_FOR_ENVIRONMENTS)):
        stand_ins = [f"--{agent}_command={STAND_IN}" for agent in AGENTS]
        command = [*command, *stand_ins, *(f"--{port}={NOT_IN_USE}" for port in AGENTS_PORTS)]
        options["env_updates"] = (options.get("env_updates") or {}) | PIPE_TO_AGENTS
    return start(command, process_type, **options)
