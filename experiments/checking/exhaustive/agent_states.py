"""The states of single agents, and the steps between them. Each is worked out once.

No machine is copied. To take a step from a state, a new machine is given the events that first led there. That also
shows whether it behaves alike each time, which the search relies on.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple, NoReturn

from ....errors import InputError
from ....protocols.discovery.listening import DISCOVERY_KINDS, Report, is_listening
from ....protocols.interface.machine import Address
from ....protocols.interface.specs import AgentSpecs
from ....protocols.transports.endpoints import Packet, Plain, Reliable, Repeating
from .fingerprints import Fingerprints, Incomparable
from .outside_state import OutsideState

Event = int | bytes  # the number of a packet that arrives, or the fingerprint of the name of a timer that runs out
EVENT_WORK, STEP_WORK = 10, 200  # in units of one value read for a fingerprint


class CannotExplore(InputError):
    """A protocol for which a search through its states would prove nothing."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"this protocol cannot be checked exhaustively: {cause}. Try check without --exhaustive")


@dataclass(eq=False)
class AgentState:
    """An agent's machine and transport after some events, with all that it has sent so far."""

    endpoint: Plain  # only to be looked at
    before: "tuple[AgentState, Event] | None"  # the step that first led here
    sent: frozenset[int]
    fingerprint: bytes = b""
    timers: dict[bytes, Hashable] = field(default_factory=dict)
    standing: tuple[int, ...] = ()  # the packets that it would send again
    error: Exception | None = None  # that the machine raised
    is_repeatable: bool = False  # a second machine has come to the same state
    steps: "dict[Event, Step]" = field(default_factory=dict)

    def history(self) -> list[Event]:
        events, state = [], self
        while state.before:
            state, event = state.before
            events.append(event)
        return events[::-1]


class Step(NamedTuple):
    """What an agent does on an event."""

    after: AgentState
    sent: tuple[int, ...] = ()
    timers_set: tuple[tuple[bytes, int], ...] = ()  # each with its rounds


class AgentStates:
    """Numbers the packets of a negotiation, and takes its agents' steps.

    If `reduced`, it leaves out what no machine can notice: the reliable transport's acknowledgements and doubles, and
    mail to an agent that is still in discovery, which would only keep it for later.
    """

    def __init__(self, specs: AgentSpecs, transport: type[Plain], reduced: bool) -> None:
        self.specs, self.transport, self.reduced = specs, transport, reduced
        self.places = {address: place for place, address in enumerate(specs.by_address)}
        self.packets: list[Packet] = []
        self.receivers: list[int] = []  # each packet's, by place
        self._fingerprints, self._work = Fingerprints(), 0
        self._outside = OutsideState(self._fingerprints)
        self._numbers: dict[tuple[object, ...], int] = {}
        self._mutable: dict[int, bytes] = {}  # the fingerprints of the packets whose messages could change
        self._mutable_kinds: set[str] = set()
        self._states: dict[tuple[Address, bytes, frozenset[int]], AgentState] = {}

    @property
    def work(self) -> int:
        """A count that grows with the time and memory used so far."""
        return self._work + self._fingerprints.values_read

    def start(self, address: Address) -> Step:
        return self._take(address, None)

    def step(self, state: AgentState, event: Event) -> Step:
        if event not in state.steps:
            is_idle = self.reduced and isinstance(event, int) and _goes_unnoticed(self.packets[event], state.endpoint)
            state.steps[event] = Step(state) if is_idle else self._take(state.endpoint.address, (state, event))
        return state.steps[event]

    def number(self, packet: Packet) -> int:
        """The same for all packets that their receiver cannot tell apart."""
        fingerprint = self._fingerprint(packet.message)
        key = None if self.transport is Plain else packet.key
        number = self._numbers.setdefault((packet.sender, packet.receiver, key, fingerprint), len(self.packets))
        if number == len(self.packets):
            self.packets.append(packet)
            self.receivers.append(self.places[packet.receiver])
            if self._fingerprints.last_was_mutable and not isinstance(packet.message, Report):
                self._mutable[number] = fingerprint
                self._mutable_kinds.add(packet.kind)
        return number

    def _take(self, address: Address, before: tuple[AgentState, Event] | None) -> Step:
        outside, spec = self._outside.read(), self.specs.by_address[address]
        endpoint = self.transport(address, spec.machine(spec.peers))
        handled = self._replay(endpoint, before[0]) if before else []
        earlier = before[0].sent if before else frozenset[int]()
        endpoint.timers = dict.fromkeys(endpoint.timers, 0)  # so that those which are set now stand out
        try:
            packets = self._handle(endpoint, before[1] if before else None)
            standing = list(endpoint.standing() if isinstance(endpoint, Repeating) else endpoint.kept.values())
            if any(packet.receiver not in self.specs.by_address for packet in packets):
                raise InputError("it wrote to an agent that does not exist")
        except Exception as error:
            return Step(AgentState(endpoint, before, earlier, error=error))
        if before and isinstance(before[1], int):
            handled.append((before[1], self.packets[before[1]]))
        self._refuse_side_effects(outside, handled)
        sent = tuple(self.number(one) for one in packets if one.message is not None or not self.reduced)
        timers = {self._fingerprint(name): name for name in endpoint.timers}
        state = AgentState(endpoint, before, earlier.union(sent), self._fingerprint_of(endpoint), timers)
        known = self._states.setdefault((address, state.fingerprint, state.sent), state)
        if known is state:
            state.standing = tuple(map(self.number, standing))
        if before and set(known.standing).difference(before[0].standing, sent):
            raise CannotExplore("a message stands again after it has ceased to, and may or may not be repeated")
        timers_set = tuple((key, endpoint.timers[name]) for key, name in timers.items() if endpoint.timers[name])
        self._work += STEP_WORK + len(state.sent)
        return Step(known, sent, timers_set)

    def _replay(self, endpoint: Plain, state: AgentState) -> list[tuple[int, Packet]]:
        """Bring a new endpoint to the state, and return the packets that it got and sent, with their numbers."""
        handled: list[tuple[int, Packet]] = []
        try:
            for event in (None, *state.history()):
                packets = self._handle(endpoint, event)
                handled += [(event, self.packets[event])] if isinstance(event, int) else []
                handled += [(self.number(one), one) for one in packets if one.kind in self._mutable_kinds]
        except CannotExplore:
            raise
        except Exception:
            _refuse_as_unrepeatable()
        if not state.is_repeatable and self._fingerprint_of(endpoint) != state.fingerprint:
            _refuse_as_unrepeatable()
        state.is_repeatable = True
        return handled

    def _handle(self, endpoint: Plain, event: Event | None) -> list[Packet]:
        if event is None:
            packets = endpoint.send(endpoint.machine.start())
        elif isinstance(event, int):
            packets = endpoint.receive(self.packets[event])
        else:
            (name,) = (one for one in endpoint.timers if self._fingerprint(one) == event)
            packets = endpoint.wake(name)
        self._work += EVENT_WORK * (1 + len(packets))
        return packets

    def _refuse_side_effects(self, outside: dict[tuple[int, str], object], handled: list[tuple[int, Packet]]) -> None:
        now = self._outside.read()
        for _, name in (key for key, value in outside.items() if now.get(key) != value):
            raise CannotExplore(f"a machine changes {name}, and must keep all its state in its own attributes")
        for number, packet in handled:
            if number in self._mutable and self._fingerprint(packet.message) != self._mutable[number]:
                raise CannotExplore(f"a message of the kind {packet.kind!r} is changed after it was sent, and must not")

    def _fingerprint_of(self, endpoint: Plain) -> bytes:
        seen = frozenset((sender, key) for sender, keys in endpoint.seen.items() for key in keys)
        return self._fingerprint((endpoint.machine, frozenset(endpoint.timers), frozenset(endpoint.kept), seen))

    def _fingerprint(self, value: object) -> bytes:
        try:
            return self._fingerprints.of(value)
        except Incomparable as error:
            raise CannotExplore(f"a machine or a message holds {error}, and states must be comparable") from None


def _goes_unnoticed(packet: Packet, receiver: Plain) -> bool:
    is_double = isinstance(receiver, Reliable) and packet.key in receiver.seen.get(packet.sender, ())
    return is_double or (packet.kind not in DISCOVERY_KINDS and is_listening(receiver.machine))


def _refuse_as_unrepeatable() -> NoReturn:
    raise CannotExplore(
        "a new machine came to another state by the same events. It must draw no random numbers without a seed, read "
        "no clock, and change nothing that it shares with others"
    )
