"""The replications of a sweep that wait to be run, arranged so that points with the same worlds run together."""

import heapq
import math
from collections import OrderedDict
from collections.abc import Callable, Mapping

from ..batches import Batch, Task

NOT_OF_THE_WORLD = ("faults", "protocol")  # tables of a scenario
MOST_SIBLINGS = 16  # More would save little more, and all have parts in the making at once.


def sibling_groups(values: Mapping[int, Mapping[str, str]]) -> dict[int, int]:
    """For each point, the first of its siblings: a few points that differ only in what no world depends on.

    `values` has each point's value of every varied key.
    """
    by_world: dict[tuple[str, ...], list[int]] = {}
    for point, own in values.items():
        world = tuple(text for key, text in own.items() if key.partition(".")[0] not in NOT_OF_THE_WORLD)
        by_world.setdefault(world, []).append(point)
    groups = {}
    for points in by_world.values():
        size = math.ceil(len(points) / math.ceil(len(points) / MOST_SIBLINGS))
        groups |= {point: points[place - place % size] for place, point in enumerate(points)}
    return groups


class Waiting:
    """A queue of batches. Groups of siblings leave it in the order in which they came, lowest replications first."""

    def __init__(self, groups: Mapping[int, int]) -> None:
        self._groups = groups
        self._heaps: OrderedDict[tuple[int, tuple[str, ...]], list[tuple[int, int, int]]] = OrderedDict()
        self.size = 0  # in replications

    def __bool__(self) -> bool:
        return self.size > 0

    def add(self, batch: Batch) -> None:
        point, first, end, only = batch
        heapq.heappush(self._heaps.setdefault((self._groups[point], only), []), (first, point, end))
        self.size += end - first

    def take(self, cut: Callable[[Task], Task]) -> Task:
        """Remove the next task.

        `cut` is offered all siblings that lack the next replication, for as long as they lack the same ones. It
        returns the task, with the first of those points and replications.
        """
        key, heap = next(iter(self._heaps.items()))
        first, ends = heap[0][0], {}
        while heap and heap[0][0] == first:
            _, point, ends[point] = heapq.heappop(heap)
        end = min(*ends.values(), heap[0][0] if heap else math.inf)  # there another sibling joins them
        task = cut(Task(tuple(ends), first, int(end), key[1]))
        for point, end in ends.items():
            if (rest := task.end if point in task.points else first) < end:
                heapq.heappush(heap, (rest, point, end))
        if not heap:
            del self._heaps[key]
        self.size -= task.size
        return task
