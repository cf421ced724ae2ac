"""Going through every state of a negotiation, nearest first.

A state is every agent's state, with all that it has ever sent. Any of those packets may arrive next, again and again or
never, and any running timer may run out next. That covers every order of delivery, loss and duplication at every speed.
"""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from ....protocols.interface.specs import AgentSpecs
from ....protocols.transports.endpoints import Plain
from .agent_states import AgentState, AgentStates, Event, Step

DEFAULT_STATES = 100_000
WORK_PER_STATE = 200  # so that machines which are large, or grow without end, cannot take hours below the limit

State = tuple[AgentState, ...]  # in the order of the specs
Mail = tuple[int, ...]


class Move(NamedTuple):
    """A step of the agent at one place of a state. Its start has no event."""

    place: int
    event: Event | None
    step: Step


class Explorer:
    """Explores the real machines of some agents on a transport. `AgentStates` says what `reduced` leaves out."""

    def __init__(
        self, specs: AgentSpecs, transport: type[Plain], max_states: int = DEFAULT_STATES, reduced: bool = True
    ) -> None:
        self.agents, self.max_states = AgentStates(specs, transport, reduced), max_states
        self.stopped = False  # at a limit, with states left to see
        self.events: Counter[str] = Counter()  # how often a timer ran out, and a packet was sent again
        self._starts = [Move(place, None, self.agents.start(address)) for address, place in self.agents.places.items()]
        self._parents: dict[State, State | None] = {tuple(one.step.after for one in self._starts): None}
        self._ends: dict[State, bool] = {}
        self._moves_tried = 0

    @property
    def count(self) -> int:
        """How many states it has seen."""
        return len(self._parents)

    def states(self) -> Iterator[State]:
        """Each state once. None follows one in which a machine has raised an error."""
        waiting = deque(self._parents)
        yield waiting[0]
        while waiting:
            for move in self._moves(state := waiting.popleft()):
                if (after := _moved(state, move.place, move.step)) in self._parents:
                    continue
                if self.count == self.max_states:
                    self.stopped = True
                    return
                self._parents[after] = state
                waiting.append(after)
                yield after
            if self.stopped:
                return

    def endless(self) -> Iterator[State]:
        """After `states`, those from which the agents never fall quiet if all under way is lost, and then no more."""
        for state in self._parents:
            if not self._comes_to_an_end(state) and not self.stopped:
                yield state
            if self.stopped:
                return

    def is_quiet(self, state: State) -> bool:
        """Whether a run ends here if all that is under way is lost."""
        return not any(one.timers for one in state) and not any(
            self._is_news(state, packet) for one in state for packet in one.standing
        )

    def path(self, state: State) -> list[Move]:
        """A shortest way to the state, from the agents' starts on."""
        moves = []
        while before := self._parents[state]:
            moves.append(next(one for one in self._moves(before) if one.step.after is state[one.place]))
            state = before
        return [*self._starts, *reversed(moves)]

    def _moves(self, state: State) -> Iterator[Move]:
        if any(one.error for one in state):
            return
        receivers = self.agents.receivers
        arrivals = [(receivers[packet], packet) for one in state for packet in one.sent]
        self._moves_tried += len(arrivals)
        for place, event in chain(arrivals, _timers(state)):
            if not (step := state[place].steps.get(event)):
                if self._is_exhausted():
                    return
                step = self.agents.step(state[place], event)
            if step.after is not state[place]:
                yield Move(place, event, step)
        self._is_exhausted()

    def _is_exhausted(self) -> bool:
        self.stopped |= self.agents.work + self._moves_tried // 4 > WORK_PER_STATE * max(
            self.max_states, DEFAULT_STATES
        )
        return self.stopped

    def _is_news(self, state: State, packet: int) -> bool:
        """Whether a packet that is sent again keeps the run going."""
        if not self.agents.reduced:
            return True
        step = self.agents.step(receiver := state[self.agents.receivers[packet]], packet)
        return step.after is not receiver or bool(step.sent)

    def _comes_to_an_end(self, state: State) -> bool:
        """Go on without faults, until the agents are quiet or are back where they were."""
        mail: Mail = ()
        passed: set[tuple[State, Mail]] = set()
        ends = False
        while (state, mail) not in passed and not self._is_exhausted():
            if not mail and (state in self._ends or any(one.error for one in state) or self.is_quiet(state)):
                ends = self._ends.get(state, True)
                break
            passed.add((state, mail))
            state, mail = self._next_round(state, mail)
        self._ends |= {one: ends for one, under_way in passed if not under_way}
        return ends

    def _next_round(self, state: State, mail: Mail) -> tuple[State, Mail]:
        """The mail arrives. If there is none, all that stands is sent again, and every timer runs out."""
        sent = [] if mail else [packet for one in state for packet in one.standing]
        events = [(self.agents.receivers[packet], packet) for packet in mail] or list(_timers(state))
        if not mail:
            self.events["retransmission"] += len(sent)
            self.events["timer"] += len(events)
        self._moves_tried += 4 * len(events)
        for place, event in events:
            if not state[place].error and (mail or event in state[place].timers):
                step = self.agents.step(state[place], event)
                state = _moved(state, place, step)
                sent += step.sent
        return state, tuple(sent)


def _timers(state: State) -> Iterator[tuple[int, Event]]:
    return ((place, timer) for place, one in enumerate(state) for timer in one.timers)


def _moved(state: State, place: int, step: Step) -> State:
    return (*state[:place], step.after, *state[place + 1 :])
