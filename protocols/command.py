"""Report and command: the scheduler hears the stations' summaries, decides, and tells each what to hold.

A command stands for good, so on the repeat transport it is given again and again.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..arrays import Floats, Ints
from .discovery.agent_factory import AgentFactory
from .discovery.listening import Summary
from .discovery.survey import Survey
from .interface.machine import SCHEDULER, Address, BuiltIn, Machine, Message, Send, to_station
from .interface.specs import AgentSpecs, Peers
from .plan import Plan


@dataclass(frozen=True)
class Command(BuiltIn):
    files: tuple[int, ...]


class Follower(Machine):
    """A station's machine: it holds the files that the scheduler commands."""

    def __init__(self) -> None:
        self.files: tuple[int, ...] = ()

    def receive(self, sender: Address, message: Message) -> list[Send]:
        assert isinstance(message, Command)
        self.files = message.files
        return []

    def holdings(self) -> Collection[int]:
        return self.files


class Commander(Machine):
    """The scheduler's machine: it sends each station the files that were decided for it."""

    def __init__(self, decided: Mapping[int, tuple[int, ...]]) -> None:
        self.decided = decided

    def start(self) -> list[Send]:
        return [to_station(station, Command(files)) for station, files in self.decided.items()]

    def stands(self, send: Send) -> bool:
        return True

    def beliefs(self) -> Collection[tuple[int, int]]:
        return [(station, file) for station, files in self.decided.items() for file in files]


def summary_of(summarize: Callable[[Survey], tuple[Floats, ...]], survey: Survey, peers: Peers) -> list[Send]:
    summary = Summary(int(survey.capacity[0]), tuple(rows[0] for rows in summarize(survey)))
    return [Send(SCHEDULER, summary)] if SCHEDULER in peers else []


def stack_summaries(summaries: Mapping[int, Summary]) -> tuple[tuple[Floats, ...], Ints]:
    """The rows and the capacities of the stations that were heard."""
    rows = zip(*(summary.rows for summary in summaries.values()), strict=True)
    return tuple(np.array(row) for row in rows), np.array([summary.capacity for summary in summaries.values()])


@dataclass(frozen=True, kw_only=True)
class CommandPlan(Plan):
    """The plan of report and command: stations send the scheduler their rows of `summarize`, and hold what it decides.

    `decide` gets the rows and capacities of the stations that it heard, and the files' footprints.
    """

    messages = (Summary, Command)
    explained_by = "commands"
    summarize: Callable[[Survey], tuple[Floats, ...]]
    decide: Callable[[tuple[Floats, ...], Ints, Ints], list[Ints]]

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        scheduler = factory.listener_to_stations(Summary, partial(self._scheduler, factory.world.footprint))
        return AgentSpecs(factory.users_and_stations(self._station, [SCHEDULER]) | {SCHEDULER: scheduler})

    def _station(self, survey: Survey, peers: Peers) -> tuple[list[Send], Machine]:
        return summary_of(self.summarize, survey, peers), Follower()

    def _scheduler(self, footprint: Ints, summaries: Mapping[int, Summary], peers: Peers) -> tuple[list[Send], Machine]:
        decided = self.decide(*stack_summaries(summaries), footprint) if summaries else []
        return [], Commander(
            {station: tuple(files.tolist()) for station, files in zip(summaries, decided, strict=True)}
        )
