"""Which events a failing run shares with the fault-free one, and which only one of them has."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable

from ...simulator.recordings.recording import Recording
from .events import Event, Events


class Comparison:
    """Pairs each event of the failing run with an equal one of the fault-free run: of the same round, or else in order.

    A run that was stopped is compared only up to `horizon`, its last whole round. If `interrupted`, an exception ended
    it in the middle of a round.
    """

    def __init__(self, failing: Recording, fault_free: Recording, interrupted: bool) -> None:
        self.failing, self.fault_free = Events(failing), Events(fault_free)
        self.has_ended = self.failing.has_ended and not interrupted
        both = max(self.failing.last_round, self.fault_free.last_round)
        self.horizon = both if self.has_ended else self.failing.last_round - interrupted
        self.twins: dict[Event, Event] = {}  # in both directions
        self._pair(lambda one: (one.topic, one.content, one.round))
        self._pair(lambda one: (one.topic, one.content))
        self.extra = self._unpaired(self.failing)
        self.missing = [one for one in self._unpaired(self.fault_free) if one.round <= self.horizon]

    def _unpaired(self, run: Events) -> list[Event]:
        return [one for one in run.all if one.is_compared and one not in self.twins]

    def _pair(self, key: Callable[[Event], Hashable]) -> None:
        waiting: defaultdict[Hashable, deque[Event]] = defaultdict(deque)
        for one in self._unpaired(self.fault_free):
            waiting[key(one)].append(one)
        for one in self._unpaired(self.failing):
            if equal := waiting.get(key(one)):
                twin = equal.popleft()
                self.twins[one], self.twins[twin] = twin, one
