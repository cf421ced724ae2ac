"""Turning an order of events into named faults, under which a run in rounds takes that order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

from ....protocols.channel.link_faults import Channel
from ....protocols.channel.settings import NamedFault
from ....protocols.discovery.listening import DISCOVERY_KINDS
from ....protocols.transports.endpoints import Packet
from ....simulator.negotiation.engines import model_of
from ....simulator.placing import PeriodPlan
from ..message_log import MessageLog
from .agent_states import AgentStates
from .explorer import Move

Gap = tuple[int, int, int]  # the second move comes at least so many rounds after the first; it may be negative
LONGEST_DELAY = 10**4  # that a named fault can have


def faults_for(path: Sequence[Move], agents: AgentStates, planned: PeriodPlan) -> Iterator[list[NamedFault]]:
    """Lists of faults that may bring the path about.

    The first gives each message a round of its own. Where timers leave no room for that, messages share rounds, and
    then timers may run out sooner than in the path.
    """
    for punctual, apart in product((True, False), (1, 0)):
        rounds = _earliest(len(path), list(_gaps(path, agents, apart, punctual)))
        if rounds and max(rounds) <= LONGEST_DELAY:
            yield _steer(path, rounds, agents, planned)


def _gaps(path: Sequence[Move], agents: AgentStates, apart: int, punctual: bool) -> Iterator[Gap]:
    senders: dict[int, int] = {}  # by packet
    latest: dict[int, int] = {}  # by place
    running: defaultdict[int, dict[bytes, tuple[int, int]]] = defaultdict(dict)  # by place: when set, for how long
    for at, (place, event, step) in enumerate(path):
        if isinstance(event, int):
            yield senders[event], at, 1
            before = path[latest[place]].event
            in_discovery = agents.packets[event].kind in DISCOVERY_KINDS  # where the order leaves no trace
            yield latest[place], at, (0 if in_discovery else apart) if isinstance(before, int) else 1
        elif event is None:  # all start in round 1, as the first does
            yield from ((at, 0, 0), (0, at, 0))
        else:
            yield latest[place], at, 0
            yield running[place][event][0], at, running[place][event][1]
        yield from ((at, set_at, -rounds) for set_at, rounds in running[place].values() if punctual)
        running[place] = {name: one for name, one in running[place].items() if name in step.after.timers}
        running[place] |= {name: (at, rounds) for name, rounds in step.timers_set}
        latest[place], senders = at, dict.fromkeys(step.sent, at) | senders


def _earliest(count: int, gaps: list[Gap]) -> list[int] | None:
    """The earliest round of each move, by Bellman and Ford. None if the gaps contradict one another."""
    rounds = [1] * count
    for _ in range(count + 1):
        before = rounds.copy()
        for first, second, gap in gaps:
            rounds[second] = max(rounds[second], rounds[first] + gap)
        if rounds == before:
            return rounds if rounds[0] == 1 else None
    return None


class _Timetable(Channel):
    """A channel on which a message arrives in the rounds that are `due` for it, or else not at all."""

    agents: AgentStates
    due: defaultdict[int, list[int]]

    def arrivals(self, packet: Packet, now: int) -> tuple[int, ...]:
        if packet.message is None:
            return (now + 1,)
        due = self.due[self.agents.number(packet)]
        arrivals, due[:] = due[:2], due[2:]
        return tuple(one for one in arrivals if one > now)


class _LoggedTimetable(MessageLog, _Timetable):
    """A timetable that keeps what it has carried."""


def _steer(path: Sequence[Move], rounds: list[int], agents: AgentStates, planned: PeriodPlan) -> list[NamedFault]:
    """Run up to the path's last round on a timetable, and name what that did to each message."""
    model = model_of(planned.world, planned.plan, planned.network)
    model.channel = log = _LoggedTimetable(planned.network)
    log.agents, log.due, model.round_limit = agents, defaultdict(list), max(rounds)
    for move, now in zip(path, rounds, strict=True):
        if isinstance(move.event, int):
            log.due[move.event].append(now)
    with suppress(Exception):  # that may be the failure, and the run that confirms it will tell
        model.finish()
    return log.named_faults(by_round=False)
