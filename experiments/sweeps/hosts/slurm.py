"""A cluster from the nodes of a Slurm job. Each runs the same command: the first is the head, and the rest join it."""

import os
import re
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from typing import NamedTuple

from ....errors import InputError
from ....simulator.measures.formatting import counted
from ....simulator.resource_limits import cores as allowed_cores
from ..workers.addresses import Endpoint, ip_of, is_loopback, own_ip_towards
from ..workers.embedded_ray import head_session
from ..workers.nodes import alive_nodes, announce
from .auth_token import find_or_make_token
from .head import free_endpoint, given_cores
from .worker import work_for

GATHERING_S = 120.0  # after which the head begins without the nodes that have not come
WAIT_FOR_HEAD_S = 300.0
PORTS = range(20_000, 30_000)  # above those of Ray's workers, and below those that Linux hands out
COMMAND = "srun --ntasks-per-node=1 cellcache sweep ... --slurm"


class JobStep(NamedTuple):
    """What one `srun` has started."""

    hosts: list[str]
    place: int  # of this host among them
    port: int  # the head's. It differs between the jobs and steps that may share a node
    cores: int  # of this host

    @classmethod
    def of(cls, variables: Mapping[str, str] = os.environ) -> "JobStep":
        try:
            hosts = expand_hosts(variables["SLURM_STEP_NODELIST"])
            names = "SLURM_JOB_ID", "SLURM_STEP_ID", "SLURM_NODEID", "SLURM_STEP_NUM_TASKS", "SLURM_CPUS_ON_NODE"
            job, step, place, tasks, cores = (int(variables[name]) for name in names)
        except (KeyError, ValueError):
            raise InputError(f"--slurm must be started by srun, on every node of a job: {COMMAND}") from None
        if tasks != len(hosts):
            raise InputError(f"--slurm needs one task on each node, which then uses all its cores: {COMMAND}")
        return cls(hosts, place, PORTS[(job + 1009 * step) % len(PORTS)], min(cores, allowed_cores()))


def expand_hosts(text: str) -> list[str]:
    """The names in one of Slurm's lists of hosts, such as `login,n[08-10,12]`."""
    names = []
    for pattern in re.findall(r"(?:\[[^\]]*\]|[^,])+", text):
        pieces = re.split(r"\[([^\]]*)\]", pattern)  # every second one was in brackets
        choices = [_numbers(piece) if place % 2 else [piece] for place, piece in enumerate(pieces)]
        names += map("".join, product(*choices))
    return names


def _numbers(ranges: str) -> list[str]:
    ends = (text.partition("-")[::2] for text in ranges.split(","))
    return [f"{number:0{len(low)}}" for low, high in ends for number in range(int(low), int(high or low) + 1)]


@contextmanager
def slurm_cluster(cores: int | None) -> Iterator[None]:
    """On the job's first node, run the head and wait for the others. On those, work for it and then exit."""
    step = JobStep.of()
    own_cores = given_cores(step.cores if cores is None else cores)
    if step.place:
        _work(step, own_cores or step.cores)
        raise SystemExit(0)
    endpoint = free_endpoint(_head_ip(step.hosts), step.port)
    with head_session(own_cores, endpoint, find_or_make_token().secret, name=step.hosts[0]):
        _gather(step.hosts)
        yield


def _work(step: JobStep, cores: int) -> None:
    """Work for the head. A failure here is a warning, so that the job's exit code is that of the sweep."""
    name = step.hosts[step.place]
    try:
        work_for(Endpoint(step.hosts[0], step.port), cores, WAIT_FOR_HEAD_S, name=name, report=lambda text: None)
    except (InputError, OSError) as error:
        warnings.warn(f"{name} takes no part: {getattr(error, 'strerror', None) or error}", stacklevel=1)
    except KeyboardInterrupt:  # the job is ending, which the head will say
        pass


def _head_ip(hosts: list[str]) -> str:
    if len(hosts) == 1:
        return "127.0.0.1"
    ip = ip_of(hosts[0])  # some systems put a host's own name on loopback
    return own_ip_towards(ip_of(hosts[1])) if is_loopback(ip) else ip


def _gather(hosts: list[str]) -> None:
    """Wait for the job's nodes, and say which came."""
    deadline_s = time.monotonic() + GATHERING_S
    while len(nodes := alive_nodes(with_cores=False).values()) < len(hosts) and time.monotonic() < deadline_s:
        time.sleep(0.2)
    came = {node.name: node.cores for node in nodes}
    listed = ", ".join(f"{host} ({came[host]})" for host in hosts if host in came)
    announce(f"{len(came)} of {counted(len(hosts), 'node')}, with {counted(sum(came.values()), 'core')}: {listed}")
    if missing := [host for host in hosts if host not in came]:
        text = f"the sweep begins without {', '.join(missing)}, which did not join within {GATHERING_S:g} s"
        warnings.warn(text, stacklevel=1)
