"""The faults of a failing run in words, as its recording shows them to have struck."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...experiments.checking.fault_lists import Fault
from ...protocols.channel.settings import Delay
from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording
from .events import DOUBLED, FAILURES, LATE, LOST, RETURNS, Event, Events, Topic
from .wording import Wording, listed, times

MOST_TOLD = 3  # more causes are counted
CUT = "cut"


class Cause(NamedTuple):
    """A clause about one fault, or about the same fault on copies of one message."""

    text: str
    fault: str  # one of `Event.faults`, or `CUT`
    round: int  # from which on it is complete
    events: list[Event]


def causes_of(faults: Sequence[Fault], recording: Recording, run: Events, words: Wording) -> list[Cause]:
    """All that went wrong in a run, in order."""
    whole = [*_partitions(recording, run, words), *_slow_links(faults, run, words)]
    told = {(event, LOST if cause.fault == CUT else cause.fault) for cause in whole for event in cause.events}
    groups: defaultdict[tuple[str, Topic, object], list[Event]] = defaultdict(list)
    for event, fault in ((one, fault) for one in run.struck for fault in one.faults if (one, fault) not in told):
        alike = (event.content,) if fault == LOST else (event.round, event.late_rounds)
        groups[fault, event.topic, alike].append(event)
    single = [Cause(_text(key[0], group, run, words), key[0], group[-1].round, group) for key, group in groups.items()]
    return sorted([*whole, *single], key=lambda cause: cause.events[0].round if cause.events else cause.round)


def in_one_clause(causes: Sequence[Cause]) -> str:
    """The causes together. Of many, the first is told and the others are counted."""
    if len(causes) <= MOST_TOLD:
        return listed([cause.text for cause in causes])
    others = Counter(
        "failure" if cause.fault in FAILURES else cause.fault
        for cause in causes[1:]
        for _ in ([cause] if cause.fault == CUT else cause.events)
    )
    nouns = {CUT: "partition", "failure": "node fault"}
    parts = [
        counted(count, "other " * (fault == causes[0].fault) + nouns.get(fault, f"{fault} message"))
        for fault, count in others.items()
    ]
    return f"{causes[0].text}, along with {listed(parts)}"


def _partitions(recording: Recording, run: Events, words: Wording) -> Iterator[Cause]:
    for cut in recording.about["partitions"]:
        side, start, end = cut["agents"], cut["start_round"], cut["end_round"]
        lost = [one for one in run.struck if LOST in one.faults and start <= one.round < end]
        others = listed(list(map(str, cut["other_side"])), most=3) if cut["other_side"] else "the others"
        between = "from {} to {}" if cut["one_way"] else "between {} and {}"
        text = f"nothing passes {between.format(words.names(side), others)} from round {start:,} until round {end:,}"
        yield Cause(text, CUT, start, [one for one in lost if (one.agent in side) != (one.peer in side)])


def _slow_links(faults: Sequence[Fault], run: Events, words: Wording) -> Iterator[Cause]:
    """The delays that name all messages of a kind on a link, where these are several and equally late."""
    for delay in (one for one in faults if isinstance(one, Delay) and not (one.round or one.nth or one.file)):
        link = delay.sender, delay.receiver, delay.kind
        late = [one for one in run.struck if (one.agent, one.peer, one.kind) == link and one.arrivals]
        if len(late) > 1 and {one.late_rounds for one in late} == {delay.rounds}:
            first = late[0]
            message = words.message(Event(first.round, first.agent, first.action, first.peer, kind=first.kind))
            yield Cause(f"{message} is always {counted(delay.rounds, 'round')} late", LATE, first.round, late)


def _text(fault: str, alike: list[Event], run: Events, words: Wording) -> str:
    if fault in FAILURES:
        return _failure(alike[0], run, words)
    if fault == LOST:
        return _lost(alike, words)
    return _mistimed(alike[0], fault, words) + f" ({len(alike):,} such messages)" * (len(alike) > 1)


def _lost(copies: list[Event], words: Wording) -> str:
    rounds = [f"{now:,}" for now in dict.fromkeys(one.round for one in copies)]
    if len(copies) > MOST_TOLD or len(rounds) < len(copies):
        when = f"from round {rounds[0]} to round {rounds[-1]}" if rounds[1:] else f"in round {rounds[0]}"
        return f"{words.message(copies[0])} is lost {times(len(copies))} {when}"
    return f"{words.message(copies[0])} is lost in round{'s' * bool(rounds[1:])} {listed(rounds)}"


def _mistimed(event: Event, fault: str, words: Wording) -> str:
    how = "twice" if fault == DOUBLED else f"{counted(event.late_rounds, 'round')} late"
    return f"{words.message(event)} from round {event.round:,} arrives {how}"


def _failure(event: Event, run: Events, words: Wording) -> str:
    back = next((one for one in run.like(Event(0, event.agent, RETURNS)) if one.round > event.round), None)
    name, start = words.name(event.agent), f"round {event.round:,}"
    if not back:
        return f"{name} {'goes down' if event.action == 'restarts' else event.action} in {start}"
    if event.action == "pauses":
        return f"{name} pauses from {start} until round {back.round:,}"
    return f"{name} crashes in {start} and restarts in round {back.round:,}"
