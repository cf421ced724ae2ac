"""Which node runs which task when nodes are slow, faulty or lost, on a simulated clock."""

from collections import Counter, deque

import pytest

from cellcache.experiments.sweeps.batches import Task
from cellcache.experiments.sweeps.workers.dispatcher import Dispatcher
from cellcache.experiments.sweeps.workers.nodes import Node


class Cluster:
    """A dispatcher, and its schedule of tasks that should each take a second."""

    def __init__(self, cores, tasks=100, size=1, workers=None):
        self.now_s, self.finished, self.given_up = 0.0, [], []
        self.waiting = deque(Task((0,), size * number, size * (number + 1)) for number in range(tasks))
        self.dispatcher = Dispatcher(self, workers, lambda: self.now_s)
        self.have(cores)

    def take(self, slots):
        return self.waiting.popleft() if self.waiting else None

    def expected_seconds(self, task):
        return 1.0

    def halve(self, task):
        return task.halves()

    def have(self, cores):
        self.dispatcher.update_nodes({name: Node(name, name, count) for name, count in cores.items()})

    def start(self):
        return list(self.dispatcher.assignments())

    def run(self, silent=None, dies=lambda attempt: False, own_code=True):
        """Each second, end every attempt on a node that is no longer `silent`. Returns how many each was given."""
        dispatcher, given = self.dispatcher, Counter()
        while self.waiting or dispatcher.open:
            assert self.now_s < 1000
            dispatcher.mark_late()
            given.update(attempt.node_id for attempt in self.start())
            self.now_s += 1
            for attempt in sorted(dispatcher.running, key=lambda one: (one.task, one.node_id)):
                if self.now_s < (silent or {}).get(attempt.node_id, 0):
                    continue
                if not dies(attempt):
                    self.finished += [attempt.task.first] * dispatcher.succeeded(attempt)
                elif dispatcher.failed(attempt, "its worker died", own_code):
                    self.given_up.append(attempt.task)
        return given


def test_each_core_has_two_tasks_unless_workers_are_limited():
    assert Counter(one.node_id for one in Cluster({"a": 1, "b": 3}).start()) == {"a": 2, "b": 6}
    assert len(Cluster({"a": 1, "b": 3}, workers=3).start()) == 3


def test_a_silent_node_holds_up_only_its_own_tasks_and_those_not_for_long(capsys):
    cluster = Cluster({"a": 1, "b": 1}, tasks=6)
    first = cluster.start()
    for attempt in first:
        cluster.dispatcher.succeeded(attempt)
    held = [one for one in cluster.start() if one.node_id == "b"]
    cluster.run(silent={"b": 999})
    assert (sorted(cluster.finished), cluster.now_s) == ([4, 5], 12)  # late after 5 + 4 × 1 s, at the next look
    assert capsys.readouterr().err.count("b is slow or does not answer") == 1
    assert [cluster.dispatcher.succeeded(one) for one in held] == [False]  # a second result does not count


def test_a_result_that_waits_for_a_busy_driver_is_not_late():
    cluster = Cluster({"a": 1, "b": 1}, tasks=1)
    cluster.start()
    cluster.now_s = 60
    cluster.dispatcher.mark_late()
    assert cluster.start() == []


def test_a_silent_node_uses_up_no_share_of_limited_workers():
    cluster = Cluster({"a": 2, "b": 2}, tasks=20, workers=1)
    cluster.run(silent={"a": 999})
    assert sorted(cluster.finished) == list(range(20))


def test_the_tasks_of_a_lost_node_go_to_the_others_and_a_new_node_gets_work(capsys):
    cluster = Cluster({"a": 1, "b": 1}, tasks=8)
    cluster.start()
    with pytest.warns(UserWarning, match="the node b is lost"):
        cluster.have({"a": 1, "c": 2})
    assert cluster.run().keys() == {"a", "c"}
    assert (sorted(cluster.finished), cluster.now_s) == (list(range(8)), 2)
    assert capsys.readouterr().err == "c has joined with 2 cores, which makes 3.\n"


@pytest.mark.parametrize("own_code", [True, False])
def test_a_node_whose_workers_always_die_is_avoided_and_the_code_is_not_blamed(own_code):
    cluster = Cluster({"bad": 4, "good": 1}, tasks=500)
    with pytest.warns(UserWarning, match="goes on without the node bad"):
        given = cluster.run(dies=lambda attempt: attempt.node_id == "bad", own_code=own_code)
    assert (sorted(cluster.finished), cluster.given_up) == (list(range(500)), [])
    assert given["bad"] <= 40


@pytest.mark.parametrize("cores", [{"a": 1}, {"a": 1, "b": 1}, dict.fromkeys("abcde", 2)])
def test_one_replication_that_kills_every_worker_is_given_up_alone_and_no_node_is_blamed(cores):
    cluster = Cluster(cores, tasks=20, size=8)
    cluster.run(dies=lambda attempt: attempt.task.first <= 77 < attempt.task.end)
    assert cluster.given_up == [Task((0,), 77, 78)]
    assert cluster.dispatcher.nodes.keys() == cores.keys()


@pytest.mark.parametrize("own_code", [True, False])
def test_the_code_is_not_blamed_while_the_only_good_node_is_late(own_code):
    cluster = Cluster({"good": 1, "bad": 1}, tasks=9)
    with pytest.warns(UserWarning, match="goes on without the node bad"):
        cluster.run(silent={"good": 60}, dies=lambda attempt: attempt.node_id == "bad", own_code=own_code)
    assert (sorted(cluster.finished), cluster.given_up) == (list(range(9)), [])


def test_a_task_that_is_late_on_two_nodes_runs_on_a_third():
    cluster = Cluster(dict.fromkeys("abc", 1), tasks=1)
    assert cluster.run(silent={"a": 999, "b": 999}) == dict.fromkeys("abc", 1)


def test_one_death_of_the_only_node_counts_once_and_the_sweep_waits_for_another():
    cluster = Cluster({"a": 1}, tasks=5)
    for attempt in cluster.start():
        cluster.dispatcher.node_died(attempt)
    assert cluster.start() == []
    with pytest.warns(UserWarning, match="the node a is lost"):
        cluster.have({"b": 1})
    assert cluster.run() == {"b": 5}


def test_an_avoided_node_serves_again_when_no_other_is_left():
    cluster = Cluster({"a": 1, "b": 1}, tasks=4)
    with pytest.warns(UserWarning, match="without the node a"):
        cluster.dispatcher.out_of_memory(cluster.start()[0])
    with pytest.warns(UserWarning, match="the node b is lost"):
        cluster.have({"a": 1})
    cluster.run()
    assert sorted(cluster.finished) == list(range(4))


def test_without_own_code_a_task_that_dies_everywhere_stops_the_sweep():
    with pytest.raises(OSError, match="lost 3 times because its worker died"):
        Cluster({"a": 1, "b": 1}).run(dies=lambda attempt: attempt.task.first == 9, own_code=False)


def test_a_node_short_of_memory_runs_half_as_many_and_the_others_go_on():
    cluster = Cluster({"small": 8, "large": 8})
    first, *together = [one for one in cluster.start() if one.node_id == "small"]
    with pytest.warns(UserWarning, match="small now runs 4"):
        cluster.dispatcher.out_of_memory(first)
    for attempt in together:
        cluster.dispatcher.out_of_memory(attempt)
    cluster.start()
    assert Counter(one.node_id for one in cluster.dispatcher.running) == {"small": 4, "large": 16}
    cluster.run()
    assert sorted(cluster.finished) == list(range(100))


def test_a_node_without_memory_for_one_worker_is_avoided_and_the_last_stops_the_sweep():
    cluster = Cluster({"a": 1, "b": 1})
    on = {attempt.node_id: attempt for attempt in cluster.start()}
    with pytest.warns(UserWarning, match="without the node a: it runs out of memory"):
        cluster.dispatcher.out_of_memory(on["a"])
    with pytest.raises(OSError, match="out of memory, even with one"):
        cluster.dispatcher.out_of_memory(on["b"])
