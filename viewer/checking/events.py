"""A recording as a list of what its agents do."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ...simulator.recordings.recording import Recording
from ..watching.rounds import ROUTINE

SENDS, TAKES, DROPS, RETURNS = "sends", "takes", "drops", "returns"
FAILURES = ("crashes", "restarts", "pauses")
SUSPECTS, STARTS_AFRESH = "suspects", "starts afresh"  # of the failure detector
LOST, LATE, DOUBLED = "lost", "late", "doubled"

Topic = tuple[str, str, str, str, str]


@dataclass(frozen=True, eq=False, slots=True)
class Event:
    """A message that an agent sends, or a change in its state. Agents and files are named as `station:s3`."""

    round: int
    agent: str
    action: str  # `SENDS`, or a recording's `change`
    peer: str = ""
    file: str = ""
    kind: str = ""
    content: str = ""  # without the field that is its `file`
    arrivals: tuple[int, ...] = ()
    retransmission: bool = False
    unheard: bool = False  # because its receiver was down

    @property
    def topic(self) -> Topic:
        """Who does what to whom, whatever the round and the content."""
        return self.agent, self.action, self.peer, self.file, self.kind

    @property
    def is_message(self) -> bool:
        return self.action == SENDS

    @property
    def ends(self) -> tuple[str, ...]:
        """The agents that take part: the sender and the receiver, or the one that changes."""
        return (self.agent, self.peer) if self.is_message and self.peer != self.agent else (self.agent,)

    @property
    def batch(self) -> object:
        """What it shares with the events that differ from it only in their file. A struck one stands alone."""
        alike = self.round, self.agent, self.action, self.peer, self.kind, self.content, self.retransmission
        return (*alike, self.unheard) if self.file not in ("", *self.ends) and not self.faults else self

    @property
    def is_compared(self) -> bool:
        """Whether it is the protocol's own doing, and not that of the transport or of a failure."""
        return not (self.retransmission or self.kind in ROUTINE or self.action in (*FAILURES, RETURNS))

    @property
    def late_rounds(self) -> int:
        return self.arrivals[0] - self.round - 1 if self.arrivals else 0

    @property
    def faults(self) -> list[str]:
        """What has struck it: `LOST`, `LATE`, `DOUBLED`, or one of the `FAILURES`."""
        if not self.is_message:
            return [self.action] if self.action in FAILURES else []
        struck = {LOST: not self.arrivals, LATE: self.late_rounds, DOUBLED: len(self.arrivals) > 1}
        return [fault for fault in struck if struck[fault]]


class Events:
    """The events of one recording, by round. Acknowledgements and heartbeats are among them only if a fault struck."""

    def __init__(self, recording: Recording) -> None:
        self.all = sorted([*_changes(recording.changes), *_messages(recording.messages)], key=lambda one: one.round)
        self.struck = [one for one in self.all if one.faults]
        self.failures = [one for one in self.struck if not one.is_message]
        self.last_round: int = recording.about["result"]["rounds"]
        self.has_ended: bool = recording.about["result"]["converged"]
        self._by_topic: defaultdict[Topic, list[Event]] = defaultdict(list)
        for one in self.all:
            self._by_topic[one.topic].append(one)

    def like(self, event: Event) -> list[Event]:
        """Those with the topic of an event, which may be of another run."""
        return self._by_topic.get(event.topic, [])

    def equal_to(self, event: Event) -> list[Event]:
        """Those with its topic and its content."""
        return [one for one in self.like(event) if one.content == event.content]

    def holdings(self, station: str, now: int) -> list[str]:
        """The files that a station holds after round `now`."""
        last = {one.file: one.action for one in self.all if one.agent == station and one.round <= now and not one.peer}
        return [file for file, action in last.items() if action == TAKES]


def _changes(changes: pd.DataFrame) -> Iterator[Event]:
    kept = changes.loc[changes["change"].isin((TAKES, DROPS, RETURNS, *FAILURES, SUSPECTS, STARTS_AFRESH))]
    return map(Event, *_columns(kept, "round", "agent", "change", "peer", "file"))


def _messages(messages: pd.DataFrame) -> Iterator[Event]:
    on_time = messages["arrival_round"].fillna(0).eq(messages["round"] + 1) & messages["second_arrival_round"].isna()
    kept = messages.loc[~(messages["kind"].isin(ROUTINE) & on_time)]
    names = "round", "sender", "receiver", "file", "kind", "content", "retransmission", "fate"
    for now, sender, *said, again, fate, first, second in zip(
        *_columns(kept, *names, "arrival_round", "second_arrival_round"), strict=True
    ):
        receiver, file, kind, content = said
        content = ", ".join(part for part in content.split(", ") if part != file.replace(":", "=", 1))
        arrivals = tuple(filter(None, (first, second)))
        yield Event(now, sender, SENDS, receiver, file, kind, content, arrivals, again, fate == "unheard")


def _columns(table: pd.DataFrame, *names: str) -> list[list[Any]]:
    """Columns as lists, with an empty text for what is missing."""
    return [table[name].astype(object).where(table[name].notna(), "").tolist() for name in names]
