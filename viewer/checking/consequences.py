"""What the agents do differently under the faults, in words.

Both runs are the same but for the faults, so these cause every difference. The earliest is told, and if it is a
message, also the next one at its receiver. A difference that no plain statement fits is passed over.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from .causes import Cause
from .comparison import Comparison
from .events import DROPS, LATE, LOST, STARTS_AFRESH, TAKES, Event
from .wording import Wording, times

LONGEST_CONTENT = 50  # characters that a sentence quotes


class Consequence(NamedTuple):
    """A clause, and the events of either run that bear it out."""

    text: str
    events: list[Event]


def consequences_of(causes: Sequence[Cause], runs: Comparison, words: Wording) -> list[Consequence]:
    """Up to two, in order. There are none if the runs do not differ in what their agents do."""
    if not causes:
        return []
    struck, differences = runs.failing.struck, _Differences(runs, words)
    start, complete = min([one.round for one in (*struck, *causes)]), max(cause.round for cause in causes)
    unpaired = [
        *(one for one in runs.missing if one.round >= start),
        *(one for one in runs.extra if one.round >= complete),
    ]
    found = [overtaken := _overtaken(causes, runs, words), first := differences.earliest(unpaired, near=struck)]
    if first and not overtaken and (message := first.events[0]).is_message:
        later = (one for one in unpaired if one.agent == message.peer and one.round > message.round)
        found.append(differences.earliest(later, near=[message]))
    return [one for one in found if one] or differences.first_mistimed(complete)


def _overtaken(causes: Sequence[Cause], runs: Comparison, words: Wording) -> Consequence | None:
    """That the one message that was struck arrives after a later one on its link."""
    if len(causes) > 1 or causes[0].fault not in (LOST, LATE):
        return None
    sent, *repeated = copies = runs.failing.equal_to(causes[0].events[0])
    arriving = [one for one in copies if one.arrivals]
    if not (sent.is_compared and arriving and set(causes[0].events) <= set(copies)):
        return None
    if not all(one.retransmission for one in repeated):
        return None
    first = min(arriving, key=lambda one: one.arrivals[0])
    for one in runs.failing.all:
        is_later = (one.agent, one.peer) == (sent.agent, sent.peer) and one.is_compared and one.round > sent.round
        if is_later and one.arrivals and one.arrivals[0] < first.arrivals[0] <= runs.failing.last_round:
            return Consequence(f"a later message from {words.name(sent.agent)} overtakes it", [one, first])
    return None


class _Differences:
    """Puts events that only one of the runs has into words."""

    def __init__(self, runs: Comparison, words: Wording) -> None:
        self.runs, self.words, self.missing = runs, words, set(runs.missing)

    def earliest(self, events: Iterable[Event], near: Collection[Event]) -> Consequence | None:
        """Within a round, that comes first which shares its receiver, file, kind or sender with one of `near`."""
        reached, senders = {one.peer or one.agent for one in near}, {one.agent for one in near}
        files, kinds = {one.file for one in near if one.file}, {one.kind for one in near if one.kind}

        def rank(one: Event) -> tuple[int, ...]:
            is_apart = one.agent not in reached, one.file not in files, one.kind not in kinds
            return one.round, *is_apart, one.is_message, one not in self.missing, one.peer not in senders | reached

        return next(filter(None, map(self._told, sorted(events, key=rank))), None)

    def first_mistimed(self, start: int) -> list[Consequence]:
        """The first thing that is done once in either run, but in different rounds."""
        failing, fault_free = self.runs.failing, self.runs.fault_free
        for one in failing.all:
            twin = self.runs.twins.get(one)
            is_moved = twin and twin.round != one.round >= start
            if twin and is_moved and len(failing.like(one)) == len(fault_free.like(one)) == 1:
                return [Consequence(f"{self._does(one)} in round {one.round:,} instead of {twin.round:,}", [one, twin])]
        return []

    def _told(self, event: Event) -> Consequence | None:
        is_missing = event in self.missing
        if event.action == STARTS_AFRESH and any(one.agent == event.agent for one in self.runs.failing.failures):
            return None  # which says no more than that it restarts
        other = self.runs.failing if is_missing else self.runs.fault_free
        if event.action == DROPS or (event.action == TAKES and other.like(event)):
            return self._holdings(event)
        if event.action == TAKES and not is_missing and not self._holdings(event):
            return None  # it drops the file again
        if not other.like(event):
            return self._instead(event) or self._never(event) if is_missing else Consequence(self._does(event), [event])
        if not event.is_message:
            return None
        if other.equal_to(event):
            return self._how_often(event)
        if is_missing and (changed := self._other_content(event)):
            return changed
        if not (quoted := _quoted(event)):
            return self._how_often(event, any_content=True)
        return self._never(event, quoted) if is_missing else Consequence(self._does(event) + quoted, [event])

    def _action(self, event: Event, ending: str = "s") -> str:
        if event.is_message:
            return self.words.sending(event, ending)
        verb, *rest = event.action.split()
        whom = [self.words.name(one) for one in (event.peer, event.file) if one]
        return " ".join([verb.removesuffix("s") + ending, *rest, *whom])

    def _does(self, event: Event) -> str:
        return f"{self.words.name(event.agent)} {self._action(event)}"

    def _never(self, event: Event, quoted: str = "") -> Consequence:
        """Only a run that has ended shows that something never happens."""
        action = f"never {self._action(event)}" if self.runs.has_ended else f"has yet to {self._action(event, '')}"
        return Consequence(f"{self.words.name(event.agent)} {action}{quoted}", [event])

    def _in_its_place(self, missing: Event) -> list[Event]:
        """What the agent does of the same sort in the same round, and only under the faults."""
        place = missing.agent, missing.round, missing.action, missing.kind
        return [one for one in self.runs.extra if (one.agent, one.round, one.action, one.kind) == place]

    def _instead(self, missing: Event) -> Consequence | None:
        for one in (one for one in self._in_its_place(missing) if not self.runs.fault_free.like(one)):
            if one.action == TAKES:
                return Consequence(f"{self._does(one)} instead of {self.words.name(missing.file)}", [one, missing])
            if one.is_message and (one.file == missing.file or (one.file, missing.file) == (one.peer, missing.peer)):
                action = self.words.sending(one, instead_of=missing.peer)
                return Consequence(f"{self.words.name(one.agent)} {action}", [one, missing])
        return None

    def _other_content(self, missing: Event) -> Consequence | None:
        for one in (one for one in self._in_its_place(missing) if one.topic == missing.topic):
            quotes = _quoted(one), _quoted(missing)
            how = "says{} instead of{}".format(*quotes) if all(quotes) else f"has other content in round {one.round:,}"
            return Consequence(f"{self.words.message(one)} {how}", [one, missing])
        return None

    def _how_often(self, event: Event, any_content: bool = False) -> Consequence | None:
        """Retransmissions do not count. A run that was stopped may yet have caught up."""
        now, usually = (
            sum(one.is_compared for one in (run.like(event) if any_content else run.equal_to(event)))
            for run in (self.runs.failing, self.runs.fault_free)
        )
        is_named = any_content or _quoted(event) or not event.content
        if not (now and usually and is_named) or now == usually or (now < usually and not self.runs.has_ended):
            return None
        return Consequence(f"{self._does(event)}{_quoted(event)} {times(now)} instead of {times(usually)}", [event])

    def _holdings(self, event: Event) -> Consequence | None:
        """How the station's files differ in the end, if the event's file is one of those."""
        runs, names = self.runs, self.words.names
        held, usual = (run.holdings(event.agent, runs.horizon) for run in (runs.failing, runs.fault_free))
        gained, lacking = [one for one in held if one not in usual], [one for one in usual if one not in held]
        if event.file not in (*gained, *lacking):
            return None
        has, lacks = ("ends with", "ends without") if runs.has_ended else ("holds", "lacks")
        what = f"{has} {' instead of '.join(map(names, filter(None, [gained, lacking])))}"
        what += " as well" * (not lacking and bool(usual))
        when = "" if runs.has_ended else f" in round {runs.horizon:,}"
        return Consequence(f"{names([event.agent])} {what if gained else f'{lacks} {names(lacking)}'}{when}", [event])


def _quoted(event: Event) -> str:
    return f" ({event.content})" if 0 < len(event.content) <= LONGEST_CONTENT else ""
