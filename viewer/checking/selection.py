"""The few agents and events of a failing case that its diagram shows."""

from collections import Counter
from collections.abc import Iterable
from itertools import permutations

from ...protocols.discovery.listening import DISCOVERY_KINDS
from .events import DROPS, LOST, RETURNS, TAKES, Event, Events
from .explanation import Explanation

MOST_AGENTS = 6
ENOUGH_AGENTS = 4  # beyond these, only one that a fault or the sentence involves is added
MOST_STRUCK, MOST_COPIES, MOST_DIFFERENCES, MOST_OTHERS, MOST_LAST = 12, 3, 10, 6, 3
FEW_EVENTS = 24  # so many among the agents are all shown


class Selection:
    """The `agents` from left to right, and the `events` of both runs among them. An event comes with its twin.

    These are the faults, what the sentence cites, the station that takes a struck message's file in only one run, the
    last events of a run that was stopped, the earliest differences, and the nearest events about the same files.
    """

    def __init__(self, told: Explanation) -> None:
        self._runs, failing = told.runs, told.runs.failing
        cited = [event for one in told.consequences for event in one.events]
        differences = [*told.runs.missing, *told.runs.extra]
        differences.sort(key=lambda one: (one.kind in DISCOVERY_KINDS, one.round))
        files = {one.file for one in failing.struck}
        taken = [one for one in differences if one.action == TAKES and one.file in files][-1:]
        unheard = [one for one in failing.all if one.unheard and one.is_compared]
        last = [] if told.runs.has_ended and failing.struck else _last(failing)
        self.agents: list[str] = []
        self._add_agents([*failing.struck[:1], *cited, *failing.struck], MOST_AGENTS)
        self._add_agents([*last, *taken], ENOUGH_AGENTS + 1)
        self._add_agents([*unheard, *differences], ENOUGH_AGENTS, connected=True)
        self.events: set[Event] = set()
        struck = _few_copies(self._among(failing.struck))[:MOST_STRUCK]
        self._add([*struck, *self._sequels(struck), *self._among([*cited, *last, *taken])])
        self._add(_first_rows(self._among(unheard), MOST_COPIES))
        self._add(_first_rows(self._among(differences), MOST_DIFFERENCES))
        self.agents = [agent for agent in self.agents if any(agent in one.ends for one in self.events)]
        self._add(self._others(near=[one.round for one in struck] or [failing.last_round]))
        self._add(self._later_drops())
        self.agents = self._in_order()

    def _add_agents(self, events: Iterable[Event], most: int, connected: bool = False) -> None:
        for event in events:
            new = [one for one in event.ends if one not in self.agents]
            if len(self.agents) + len(new) <= most and not (connected and len(new) == len(event.ends)):
                self.agents += new

    def _among(self, events: Iterable[Event]) -> list[Event]:
        agents = set(self.agents)
        return [one for one in events if agents.issuperset(one.ends)]

    def _add(self, events: list[Event]) -> None:
        self.events.update(events, (self._runs.twins[one] for one in events if one in self._runs.twins))

    def _sequels(self, struck: list[Event]) -> list[Event]:
        """The first retransmission of each struck message that passes, and the return of each agent that failed."""
        failing, sequels = self._runs.failing, []
        for event in struck:
            if event.is_message:
                after = [one for one in failing.equal_to(event) if one.retransmission and not one.faults]
            else:
                after = failing.like(Event(0, event.agent, RETURNS))
            sequels += [one for one in after if one.round > event.round][:1]
        return sequels

    def _others(self, near: list[int]) -> list[Event]:
        others = [one for one in self._among(self._runs.failing.all) if one not in self.events and not one.faults]
        if len(others) + sum(one in self.events for one in self._runs.failing.all) <= FEW_EVENTS:
            return others
        files = {"", *(one.file for one in self.events)}
        related = [one for one in others if one.file in files and one in self._runs.twins]
        related.sort(key=lambda one: min(abs(one.round - now) for now in near))
        return _first_rows(related, MOST_OTHERS)

    def _later_drops(self) -> list[Event]:
        """The drop that follows each take that is shown, for otherwise the station would seem to keep the file."""
        drops = []
        for run in (self._runs.failing, self._runs.fault_free):
            for take in (one for one in run.all if one.action == TAKES and one in self.events):
                later = run.like(Event(0, take.agent, DROPS, file=take.file))
                drops += [one for one in later if one.round > take.round][:1]
        return drops

    def _in_order(self) -> list[str]:
        """The order with the shortest arrows."""
        links = [one.ends for one in self.events if one.is_message]

        def length(order: tuple[str, ...]) -> int:
            return sum(abs(order.index(ends[0]) - order.index(ends[-1])) for ends in links)

        return list(min(permutations(self.agents), key=length))


def _last(run: Events) -> list[Event]:
    """The last messages of a run, after the changes of its last round, which may be what broke an invariant."""
    changes = [one for one in run.all if one.round == run.last_round and not one.is_message]
    return [*_first_rows(changes, MOST_LAST), *reversed(run.all[-MOST_LAST:])]


def _few_copies(struck: list[Event]) -> list[Event]:
    """Of a message and its retransmissions, the first few that are lost, and the first that is late."""
    seen, kept = Counter(), []
    for one in struck:
        seen[message := (one.topic, one.content, *one.faults)] += 1
        if not one.retransmission or seen[message] <= (MOST_COPIES if LOST in one.faults else 1):
            kept.append(one)
    return kept


def _first_rows(events: list[Event], most: int) -> list[Event]:
    """The first events, with one for each batch, as a diagram gives that one row."""
    first: dict[object, Event] = {}
    for one in events:
        if len(first) < most:
            first.setdefault(one.batch, one)
    return list(first.values())
