"""Decides which node runs which task, and what happens when a task fails or is late. It makes no call to Ray.

- Each node has slots of its own, so one that falls silent holds up only the tasks that it has.
- A late task also runs on another node, and if late there too, on a third. The first result counts.
- A task whose worker dies goes to another node. If it ends well there, the first node was at fault, and a node that
  keeps being at fault is avoided. The code is blamed only once the task has died on two nodes that finish others, or on
  every node.
"""

import errno
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from ....simulator.measures.formatting import counted
from ..batches import Task
from ..scheduling.schedule import Schedule, SingleReplications
from .nodes import Node, announce

ATTEMPTS = 3
FAULTS_IN_A_ROW = 3  # after which a node is avoided
LATE_FACTOR, LATE_MARGIN_S = 4, 5.0  # a task usually waits behind one other, and so takes twice its own time


@dataclass(eq=False)
class NodeState:
    """What a node is doing, and how it has done."""

    name: str
    cores: int
    at_once: int  # fewer than its cores if memory is short
    running: int = 0
    has_finished: bool = False
    faults: int = 0  # since it last finished a task
    silent: bool = False  # since a task of its own became late
    was_named_slow: bool = False
    seems_dead: bool = False  # until the next list of living nodes says

    @property
    def slots(self) -> int:
        """With a task waiting for each core, none idles. Only cores limit Ray, so any lower limit allows no waiting."""
        return 2 * self.cores if self.at_once == self.cores else self.at_once


@dataclass(eq=False)
class Attempt:
    """One run of a task on a node."""

    task: Task
    node_id: str
    node: NodeState
    since_s: float
    at_once: int  # how many could run on the node when it was sent
    late: bool = False


@dataclass
class _OpenTask:
    running: list[Attempt] = field(default_factory=list)
    failed_on: list[NodeState] = field(default_factory=list)
    nodes_lost: int = 0


class Dispatcher:
    """Hands a schedule's tasks to nodes until each has a result. At most `workers` run at once, if that is given."""

    def __init__(
        self, schedule: Schedule | SingleReplications, workers: int | None, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.schedule, self.workers, self.clock = schedule, workers, clock
        self.nodes: dict[str, NodeState] = {}  # those in use
        self.known: set[str] | None = None  # the nodes that have joined, from the first look on
        self.with_room: set[str] = set()  # all that may have a free slot, so that full nodes are not looked through
        self.open: dict[Task, _OpenTask] = {}
        self.again: dict[Task, None] = {}  # the open tasks that wait for a node, in order
        self.running: set[Attempt] = set()
        self.late = 0  # of those
        self.looked_s = clock()

    @property
    def cores(self) -> int:
        return sum(node.cores for node in self.nodes.values())

    def update_nodes(self, alive: Mapping[str, Node]) -> None:
        """Take up the nodes that have joined, and give the tasks of those that have gone to others."""
        for node_id in self.nodes.keys() - alive.keys():
            name = self.nodes.pop(node_id).name
            warnings.warn(f"the node {name} is lost. Its unfinished batches run on the others", stacklevel=1)
        for attempt in [one for one in self.running if one.node_id not in alive]:
            self.node_died(attempt)
        for node in self.nodes.values():
            node.seems_dead = False
        joins_late = self.known is not None
        known = self.known = self.known if self.known and self.nodes else set()  # with no other, an avoided one serves
        for node in (one for one in alive.values() if one.id not in known):
            known.add(node.id)
            self.nodes[node.id] = NodeState(node.name, node.cores, node.cores)
            if joins_late:
                announce(f"{node.name} has joined with {counted(node.cores, 'core')}, which makes {self.cores:,}.")
        self.with_room = set(self.nodes)

    def mark_late(self) -> None:
        """Queue a second run of each task that had taken far longer than expected at the previous call.

        A task that has ended since then may only be waiting for a busy driver to collect it.
        """
        then_s, self.looked_s = self.looked_s, self.clock()
        for attempt in self.running:
            if attempt.late or (age_s := then_s - attempt.since_s) < LATE_MARGIN_S:
                continue
            expected_s = self.schedule.expected_seconds(attempt.task)
            if expected_s is not None and age_s > LATE_MARGIN_S + LATE_FACTOR * expected_s:
                attempt.late = attempt.node.silent = True
                self.late += 1
                if (task := self.open.get(attempt.task)) and len(task.running) < ATTEMPTS:
                    self._retry(attempt.task)

    def assignments(self) -> Iterator[Attempt]:
        """The attempts to start now: those of tasks that must run again, and then new ones, until no slot is free."""
        slots = sum(node.slots for node in self.nodes.values())
        is_limited = self.workers is not None and (self.workers < self.cores or self.workers == 1)
        slots = min(slots, self.workers or slots) if is_limited else slots

        def free(nodes: Iterable[str]) -> str | None:
            late = self.late if len(self.nodes) > 1 else 0  # those may never end
            return None if is_limited and len(self.running) - late >= slots else self._least_loaded(nodes)

        for task in list(self.again):
            if not free(self.with_room):
                return
            if node_id := free(self._nodes_to_try(self.open[task])):
                del self.again[task]
                yield self._start(task, node_id)
        while (node_id := free(self.with_room)) and (task := self.schedule.take(slots)):
            self.open[task] = _OpenTask()
            yield self._start(task, node_id)

    def succeeded(self, attempt: Attempt) -> bool:
        """Note a result. Returns whether it is the task's first."""
        self._end(attempt)
        attempt.node.has_finished, attempt.node.faults = True, 0
        if not (task := self._close(attempt.task)):
            return False
        for node in set(task.failed_on) - {attempt.node}:
            node.faults += 1
            if node.faults == FAULTS_IN_A_ROW:
                self._avoid(node, "batches fail there that end well on other nodes")
        return True

    def failed(self, attempt: Attempt, cause: str, own_code: bool) -> bool:
        """Note that a worker has died or Ray has failed. Returns whether the task is given up, as the user's failure.

        Where the user's own code may be the cause, the task is halved until one replication is left.
        """
        if not (task := self._end(attempt)):
            return False
        task.failed_on.append(attempt.node)
        is_the_code = not task.running and self._is_the_code(task)
        if is_the_code and own_code and attempt.task.size > 1:
            self._close(attempt.task)
            for half in self.schedule.halve(attempt.task):
                self.open[half], self.again[half] = _OpenTask(), None
        elif not is_the_code or len(task.failed_on) < ATTEMPTS:
            self._retry(attempt.task)
        elif own_code:
            self._close(attempt.task)
            return True
        else:
            raise _lost_too_often(cause)
        return False

    def node_died(self, attempt: Attempt) -> None:
        if task := self._end(attempt):
            attempt.node.seems_dead = True
            task.nodes_lost += 1
            if task.nodes_lost == ATTEMPTS:
                raise _lost_too_often("its node died")
            self._retry(attempt.task)

    def out_of_memory(self, attempt: Attempt) -> None:
        """Halve the workers of that node alone."""
        node, at_once, is_alone = attempt.node, attempt.at_once, list(self.nodes.values()) == [attempt.node]
        if at_once == 1 and is_alone:
            text = "out of memory, even with one Ray worker. Free some memory, or try fewer processes: --workers 1"
            raise OSError(errno.ENOMEM, text)
        if at_once == 1:
            self._avoid(node, "it runs out of memory even with one worker")
        elif at_once // 2 < node.at_once:
            node.at_once = at_once // 2
            advice = f"Next time: --workers {node.at_once}" if is_alone else f"{node.name} now runs {node.at_once}"
            warnings.warn(f"a Ray worker ran out of memory, so the sweep goes on with fewer. {advice}", stacklevel=1)
        if self._end(attempt):
            self._retry(attempt.task)

    def _least_loaded(self, node_ids: Iterable[str]) -> str | None:
        nodes = ((node_id, self.nodes[node_id]) for node_id in node_ids if node_id in self.nodes)
        loads = ((node.running / node.slots, node_id) for node_id, node in nodes if not node.seems_dead)
        load, node_id = min(loads, default=(1, None))
        return node_id if load < 1 else None

    def _is_the_code(self, task: _OpenTask) -> bool:
        tried = set(task.failed_on)
        return bool(self.nodes) and (tried >= set(self.nodes.values()) or sum(one.has_finished for one in tried) >= 2)

    def _nodes_to_try(self, task: _OpenTask) -> list[str]:
        """The nodes for a further run, silent ones only if no other is left. One where the task has failed serves
        only once the code is taken for the cause.
        """
        busy, failed_on = {attempt.node_id for attempt in task.running}, task.failed_on
        excluded = failed_on if task.running or not self._is_the_code(task) else []
        nodes = {node_id: one for node_id, one in self.nodes.items() if node_id not in busy and one not in excluded}
        best = min(((one.silent, one in failed_on) for one in nodes.values()), default=None)
        return [node_id for node_id, one in nodes.items() if (one.silent, one in failed_on) == best]

    def _start(self, task: Task, node_id: str) -> Attempt:
        for slow in (one.node for one in self.open[task].running if one.node.silent and one.node.has_finished):
            if not slow.was_named_slow:
                announce(f"{slow.name} is slow or does not answer. Its late batches also run on other nodes.")
            slow.was_named_slow = True
        node = self.nodes[node_id]
        attempt = Attempt(task, node_id, node, self.clock(), min(node.at_once, self.workers or node.at_once))
        node.running += 1
        if node.running >= node.slots:
            self.with_room.discard(node_id)
        self.running.add(attempt)
        self.open[task].running.append(attempt)
        return attempt

    def _end(self, attempt: Attempt) -> _OpenTask | None:
        """Free an attempt's slot. Returns its task, unless that has a result or the attempt had been given up."""
        if attempt not in self.running:
            return None
        self.running.remove(attempt)
        self.late -= attempt.late
        attempt.node.running -= 1
        self.with_room.add(attempt.node_id)
        attempt.node.silent = False
        if task := self.open.get(attempt.task):
            task.running.remove(attempt)
        return task

    def _retry(self, task: Task) -> None:
        if all(attempt.late for attempt in self.open[task].running):
            self.again[task] = None

    def _close(self, task: Task) -> _OpenTask | None:
        self.again.pop(task, None)
        return self.open.pop(task, None)

    def _avoid(self, node: NodeState, reason: str) -> None:
        others = {node_id: one for node_id, one in self.nodes.items() if one is not node}
        if 0 < len(others) < len(self.nodes):
            self.nodes = others
            warnings.warn(f"the sweep goes on without the node {node.name}: {reason}", stacklevel=1)


def _lost_too_often(cause: str) -> OSError:
    return OSError(
        errno.EIO, f"a batch was lost {ATTEMPTS} times because {cause}. If memory is short, use fewer workers"
    )
