"""What a diagram says of each event: its label, and how it differs between the runs."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from ...simulator.measures.formatting import counted
from .events import LATE, LOST, Event, Events
from .explanation import Explanation

STRUCK, ONLY, MOVED, SAME = "struck", "only", "moved", "same"  # also classes in the style sheet
LONGEST_NAME, LONGEST_CONTENT = 14, 24
FAILURES = {"crashes": "crashes", "restarts": "crashes, to restart", "pauses": "pauses"}


class Step(IntEnum):
    """The parts of a round, from the top."""

    ARRIVING = 0  # of what is late or doubled
    CHANGING = 1
    SENDING = 2


class Mark(NamedTuple):
    """One row of one run."""

    round: int
    step: Step
    events: list[Event]  # of one batch
    style: str
    label: str
    title: str  # in full, for a tooltip
    content: str = ""  # follows the label where there is room

    @property
    def event(self) -> Event:
        return self.events[0]


def marks_of(run: Events, shown: set[Event], told: Explanation) -> list[Mark]:
    """The marks of the events that are shown. Each also stands for the others of its batch that have its style."""
    places = {(one.round, one.agent) for one in shown}
    batches: defaultdict[tuple[object, str], list[Event]] = defaultdict(list)
    for event in (one for one in run.all if (one.round, one.agent) in places):
        batches[event.batch, _style(event, told)].append(event)
    marks: list[Mark] = []
    for (_, style), events in batches.items():
        events.sort(key=lambda one: one not in shown)
        if events[0] in shown:
            marks += (
                _of_messages(events, style, run, told) if events[0].is_message else [_of_changes(events, style, told)]
            )
    return marks


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _style(event: Event, told: Explanation) -> str:
    if event.faults or event.unheard:
        return STRUCK
    if twin := told.runs.twins.get(event):
        return SAME if twin.round == event.round else MOVED
    return ONLY


def _of_changes(events: list[Event], style: str, told: Explanation) -> Mark:
    event, others = events[0], [one.file or one.peer for one in events if one.file or one.peer]
    label = f"{FAILURES.get(event.action, event.action)} {told.words.names(others)}".strip()
    title = f"Round {event.round:,}: {told.words.name(event.agent)} {label}"
    return Mark(event.round, Step.CHANGING, events, style, shortened(label, 2 * LONGEST_NAME), title)


def _of_messages(events: list[Event], style: str, run: Events, told: Explanation) -> Iterator[Mark]:
    event, files = events[0], told.words.names([one.file for one in events if one.file not in ("", *one.ends)])
    name = f"{shortened(event.kind, LONGEST_NAME)} {shortened(files, LONGEST_CONTENT)}".strip()
    content = event.content and f" ({shortened(event.content, LONGEST_CONTENT)})"
    fates = ["resent"] * event.retransmission + event.faults + ["unheard"] * event.unheard
    fate = f"{', '.join(fates)}: " if fates else ""
    title = f"Round {event.round:,}: {fate}{told.words.message(event)}{event.content and f' ({event.content})'}"
    yield Mark(event.round, Step.SENDING, events, style, fate + name, title, content)
    if LOST in event.faults:
        return
    first, *second = event.arrivals
    arrivals = [(first, f"arrives {counted(event.late_rounds, 'round')} late")] * (LATE in event.faults)
    for now, how in [*arrivals, *((now, "arrives again") for now in second)]:
        if now <= run.last_round:
            yield Mark(now, Step.ARRIVING, events, style, f"{name} {how}", title)
