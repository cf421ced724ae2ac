"""An exhaustive explorer of the real machines and transports.

A state is every agent's state and the set of packets ever sent. Any of those may arrive next, again and again or
never, and any running timer may run out next, which covers every order of delivery, loss and duplication at every
speed. From each state the explorer also asks what follows if all that is under way is lost, and only timers and
retransmissions go on.
"""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field, fields, replace

import numpy as np

from cellcache import Timer
from cellcache.protocols.transports.endpoints import Packet, Reliable


def frozen(value):
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, dict):
        return frozenset((frozen(key), frozen(inner)) for key, inner in value.items())
    if isinstance(value, set | frozenset):
        return frozenset(map(frozen, value))
    if isinstance(value, list):  # mail that waits for discovery; without this, plain's doubles pile up for ever
        return tuple(dict.fromkeys(map(frozen, value)))
    if isinstance(value, tuple):
        return tuple(map(frozen, value))
    if isinstance(value, Packet):
        return tuple(frozen(getattr(value, part.name)) for part in fields(value))
    if callable(value):  # birth knowledge: the same in every state
        return None
    if hasattr(value, "__dict__") and not isinstance(value, int):
        return type(value), frozen(vars(value))
    return value


@dataclass
class Exploration:
    states: int = 0
    unsafe: int = 0
    stuck: int = 0  # states from which retransmissions lead to no end
    endings: set = field(default_factory=set)
    kinds: Counter = field(default_factory=Counter)  # of the packets seen, of retransmissions and of timers


class Explorer:
    def __init__(self, machines, transport=Reliable):
        self.addresses = list(machines)
        self.locals, self.packets, self.numbers, self.steps, self.ends = [], [], {}, {}, {}
        self.found = Exploration()
        first, sent = [], 0
        for address, machine in machines.items():
            endpoint = transport(address, machine)
            sent |= self._bits(endpoint.send(machine.start()))
            first.append(self._number(self.locals, endpoint))
        self.start = tuple(first), sent

    def explore(self, safe):
        """`safe` gets every agent's holdings."""
        seen, stack, judged = {self.start}, [self.start], set()
        while stack:
            state = stack.pop()
            if state[0] not in judged:
                judged.add(state[0])
                self.found.unsafe += not safe(self._holdings(state[0]))
            ending = self._ending(state[0])
            self.found.stuck += ending is None
            self.found.endings |= {ending} - {None}
            for successor in self._successors(*state):
                if successor not in seen:
                    seen.add(successor)
                    stack.append(successor)
        self.found.states = len(seen)
        return self.found

    def _successors(self, agents, sent):
        for packet in range(sent.bit_length()):
            if sent >> packet & 1:
                after, more = self._deliver(agents, packet)
                yield after, sent | more
        for place, name in self._timers(agents):
            after, more = self._step(agents, place, Timer(0, name))
            yield after, sent | more

    def _timers(self, agents):
        return [(place, name) for place, agent in enumerate(agents) for name in self.locals[agent].timers]

    def _ending(self, agents):
        """The holdings once no timer is left, or None if the timers never run out."""
        if agents not in self.ends:
            self.ends[agents] = None
            waiting = [(self.locals[agent], name) for agent in agents for name in self.locals[agent].kept]
            timers = self._timers(agents)
            if not waiting and not timers:
                self.ends[agents] = self._holdings(agents)
            nexts = (self._retransmit(agents, endpoint, name) for endpoint, name in waiting)
            timeouts = (self._step(agents, place, Timer(0, name))[0] for place, name in timers)
            after = next((one for source in (nexts, timeouts) for one in source if one != agents), None)
            if after:
                self.ends[agents] = self._ending(after)
        return self.ends[agents]

    def _retransmit(self, agents, endpoint, name):
        if (id(endpoint), name) not in self.steps:
            self.steps[id(endpoint), name] = self._bits(endpoint.retransmit(*name))
        for packet in _members(self.steps[id(endpoint), name]):
            self.found.kinds["retransmission"] += 1
            agents, answers = self._deliver(agents, packet)
            for answer in _members(answers):
                if self.packets[answer][0].message is None:
                    agents, _ = self._deliver(agents, answer)
        return agents

    def _deliver(self, agents, packet):
        return self._step(agents, self.packets[packet][1], packet)

    def _step(self, agents, place, event):
        """`event` is a packet's number, or a timer."""
        if (agents[place], event) not in self.steps:
            endpoint, timed = deepcopy(self.locals[agents[place]]), isinstance(event, Timer)
            self.found.kinds["timer"] += timed
            out = endpoint.wake(event.name) if timed else endpoint.receive(self.packets[event][0])
            self.steps[agents[place], event] = self._number(self.locals, endpoint), self._bits(out)
        local, sent = self.steps[agents[place], event]
        return (*agents[:place], local, *agents[place + 1 :]), sent

    def _bits(self, packets):
        self.found.kinds.update(packet.kind for packet in packets)
        entries = ((replace(one, again=False), self.addresses.index(one.receiver)) for one in packets)
        return sum({1 << self._number(self.packets, entry) for entry in entries})

    def _number(self, known, value):
        number = self.numbers.setdefault((id(known), frozen(value)), len(known))
        if number == len(known):
            known.append(value)
        return number

    def _holdings(self, agents):
        held = (
            (address, self.locals[agent].machine.holdings())
            for address, agent in zip(self.addresses, agents, strict=True)
        )
        return frozenset((address.number, one) for address, things in held for one in things)


def _members(bits):
    return [bit for bit in range(bits.bit_length()) if bits >> bit & 1]
