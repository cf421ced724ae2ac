"""What a diagram says of each event: its label, and how it differs between the runs."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple

from ...simulator.measures.formatting import counted
from .events import DROPS, LATE, LOST, TAKES, Event, Events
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
    event: Event
    style: str
    label: str
    title: str  # in full, for a tooltip
    content: str = ""  # follows the label where there is room


def marks_of(run: Events, shown: set[Event], told: Explanation) -> list[Mark]:
    """The marks of the events that are shown. A station's mark names all the files that it takes, or drops, alike."""
    marks: list[Mark] = []
    changes: defaultdict[tuple[int, str, str, str], list[Event]] = defaultdict(list)
    for event in run.all:
        if not event.is_message:
            changes[event.round, event.agent, event.action, _style(event, told)].append(event)
        elif event in shown:
            marks += _of_message(event, _style(event, told), run, told)
    for (now, agent, action, style), events in changes.items():
        if shown.isdisjoint(events):
            continue
        events.sort(key=lambda one: one not in shown)
        others = [one.file if action in (TAKES, DROPS) else one.peer for one in events]
        label = f"{FAILURES.get(action, action)} {told.words.names(list(filter(None, others)))}".strip()
        title = f"Round {now:,}: {told.words.name(agent)} {label}"
        marks.append(Mark(now, Step.CHANGING, events[0], style, shortened(label, 2 * LONGEST_NAME), title))
    return marks


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _style(event: Event, told: Explanation) -> str:
    if event.faults or event.unheard:
        return STRUCK
    if twin := told.runs.twins.get(event):
        return SAME if twin.round == event.round else MOVED
    return ONLY


def _of_message(event: Event, style: str, run: Events, told: Explanation) -> Iterator[Mark]:
    file = told.words.name(event.file) if event.file not in ("", *event.ends) else ""
    name = " ".join(shortened(one, LONGEST_NAME) for one in (event.kind, file) if one)
    content = event.content and f" ({shortened(event.content, LONGEST_CONTENT)})"
    fates = ["resent"] * event.retransmission + event.faults + ["unheard"] * event.unheard
    fate = f"{', '.join(fates)}: " if fates else ""
    title = f"Round {event.round:,}: {fate}{told.words.message(event)}{event.content and f' ({event.content})'}"
    yield Mark(event.round, Step.SENDING, event, style, fate + name, title, content)
    if LOST in event.faults:
        return
    first, *second = event.arrivals
    arrivals = [(first, f"arrives {counted(event.late_rounds, 'round')} late")] * (LATE in event.faults)
    for now, how in [*arrivals, *((now, "arrives again") for now in second)]:
        if now <= run.last_round:
            yield Mark(now, Step.ARRIVING, event, style, f"{name} {how}", title)
