"""The layout of a message diagram: a panel for each run, with a line for each agent and time downwards.

Each mark has a row to itself, so labels cannot collide. The panels share their rows. Across, positions are in percent,
so a panel fits any width while its text keeps its size. Downwards they are in pixels.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from .events import FAILURES, LATE, LOST, RETURNS, Event, Events
from .explanation import Explanation
from .marks import Mark, Step, marks_of, shortened
from .selection import Selection

HEAD_PX, ROW_PX, LINE_PX, GAP_PX, PADDING_PX = 44, 27, 21, 14, 5  # `LINE_PX` is from a row's top to its arrow
MARGIN = 9  # percent, for the numbers of the rounds
EDGE = 11  # percent, at most, beyond the outer lines
PHONE_LETTERS = 46  # that fit across a panel on a phone
NAME_LETTERS = 44  # in all the heads of a panel together


class Line(NamedTuple):
    x1: float
    y1: int
    x2: float
    y2: int
    tip: str = ""  # "arrow" or "cross"
    dashed: bool = False


class Shape(NamedTuple):
    """A mark in its place."""

    mark: Mark
    x: float  # of its label
    y: int
    leftwards: bool  # whether the label ends there
    lines: Sequence[Line] = ()  # none for a change, which is a symbol at `x`

    @property
    def fits_a_phone(self) -> bool:
        """Whether there is room for the label with its content."""
        room = self.x if self.leftwards else 100 - self.x
        return len(self.mark.label + self.mark.content) <= PHONE_LETTERS * room / 100


class Head(NamedTuple):
    x: float
    id: str
    role: str
    agent: str


class Band(NamedTuple):
    """A round, or with no `round` a gap for those that are left out."""

    round: int | None
    top: int
    height: int


@dataclass
class Panel:
    """One run."""

    title: str
    run: Events
    ending: str
    is_failing: bool
    end_y: int = 0
    placed: list[tuple[Mark, int]] = field(default_factory=list)  # each with its height


class Diagram:
    """The failing run of a case, and beside it the fault-free one if it has faults."""

    def __init__(self, told: Explanation) -> None:
        self.selection, runs, violation = Selection(told), told.runs, told.case.violation
        ending = _ending(runs.failing, violation)
        self.panels = [Panel("With the faults" if told.case.faults else "Without faults", runs.failing, ending, True)]
        if told.case.faults:
            self.panels.append(Panel("Without faults", runs.fault_free, _ending(runs.fault_free), False))
        agents = self.selection.agents
        edge = min((100 - MARGIN) / max(2 * len(agents), 1), EDGE)
        self._width = (100 - MARGIN - 2 * edge) / max(len(agents) - 1, 1)  # between two lines
        self._x = {agent: MARGIN + edge + self._width * place for place, agent in enumerate(agents)}
        self.heads = [self._head(agent) for agent in agents]
        self.bands: list[Band] = []
        self._bottom = HEAD_PX
        self._place([marks_of(panel.run, self.selection.events, told) for panel in self.panels], runs.twins)

    def shapes(self, panel: Panel) -> list[Shape]:
        sent_y = {mark.event: y for mark, y in panel.placed if mark.step == Step.SENDING}
        arrived = {mark.event for mark, _ in panel.placed if mark.step == Step.ARRIVING}
        shapes = []
        for mark, y in panel.placed:
            places = [self._x[one] for one in mark.event.ends]
            if mark.step == Step.CHANGING:
                shapes.append(Shape(mark, places[0], y - 6, places[0] > 55))
                continue
            if mark.step == Step.SENDING:
                lines = self._sending(mark.event, y, until=None if mark.event in arrived else panel.end_y)
            else:
                turn = self._turn(mark.event)
                places = [turn, places[-1]]
                lines = [Line(turn, sent_y[mark.event], turn, y, dashed=True), Line(turn, y, places[-1], y, "arrow")]
            leftwards = min(places) > 100 - max(places) + MARGIN
            shapes.append(Shape(mark, max(places) if leftwards else min(places), y, leftwards, lines))
        return shapes

    def styles(self) -> set[str]:
        return {mark.style for panel in self.panels for mark, _ in panel.placed}

    def downtimes(self, panel: Panel) -> Iterator[Line]:
        """The stretches of the agents' lines in which they are down."""
        changes = [(mark.event, y - 6) for mark, y in panel.placed if mark.step == Step.CHANGING]
        for event, top in (one for one in changes if one[0].action in FAILURES):
            returns = (y for one, y in changes if (one.agent, one.action) == (event.agent, RETURNS) and y > top)
            yield Line(self._x[event.agent], top, self._x[event.agent], next(returns, panel.end_y))

    def _head(self, agent: str) -> Head:
        role, _, own = agent.partition(":")
        return Head(self._x[agent], shortened(own, max(NAME_LETTERS // len(self._x), 9)), role * (role != own), agent)

    def _turn(self, event: Event) -> float:
        """Where a message waits that is late or doubled: just before its receiver's line."""
        start, end = self._x[event.agent], self._x[event.peer]
        return end + min(self._width / 4, 6) * (-1 if start < end else 1)

    def _sending(self, event: Event, y: int, until: int | None) -> list[Line]:
        """A late message that has not arrived when the run ends is drawn `until` there."""
        start, end, turn = self._x[event.agent], self._x[event.peer], self._turn(event)
        if LOST in event.faults:
            return [Line(start, y, turn, y, "cross")]
        if LATE in event.faults:
            return [Line(start, y, turn, y), *([Line(turn, y, turn, until, dashed=True)] if until else [])]
        return [Line(turn if start == end else start, y, end, y, "cross" if event.unheard else "arrow")]

    def _place(self, marks: list[list[Mark]], twins: dict[Event, Event]) -> None:
        by_step: defaultdict[tuple[int, Step], list[list[Mark]]] = defaultdict(lambda: [[] for _ in self.panels])
        for side, some in enumerate(marks):
            for mark in some:
                by_step[mark.round, mark.step][side].append(mark)
        before = 0
        for now in sorted({now for now, _ in by_step} | {panel.run.last_round for panel in self.panels}):
            if now > before + 1:
                self._add_band(None, self._bottom + GAP_PX)
            y, before = self._bottom, now
            for row in (row for step in Step for row in _rows(by_step[now, step], twins)):
                for panel, mark in zip(self.panels, row, strict=True):
                    panel.placed += [(mark, y + LINE_PX)] if mark else []
                y += ROW_PX
            ending = [panel for panel in self.panels if panel.run.last_round == now]
            for panel in ending:
                panel.end_y = y + ROW_PX
            self._add_band(now, y + ROW_PX * bool(ending) + PADDING_PX)

    def _add_band(self, now: int | None, bottom: int) -> None:
        self.bands.append(Band(now, self._bottom, bottom - self._bottom))
        self._bottom = bottom


def _rows(sides: list[list[Mark]], twins: dict[Event, Event]) -> list[Sequence[Mark | None]]:
    """Twins share a row. The other marks come after them, side by side."""
    if len(sides) == 1:
        return [[mark] for mark in sides[0]]
    right = {mark.event: mark for mark in sides[1]}
    paired = [(mark, right.pop(twin)) for mark in sides[0] if (twin := twins.get(mark.event)) and twin in right]
    left = [mark for mark in sides[0] if mark not in (one for one, _ in paired)]
    return [*paired, *zip_longest(left, right.values())]


def _ending(run: Events, violation: str | None = None) -> str:
    if violation:
        return f"Broken in round {run.last_round:,}: {shortened(violation, 22)}"
    return f"{'Ends' if run.has_ended else 'Stopped'} in round {run.last_round:,}"
