"""Three small protocols, each sound and with one planted fault. They were written without sight of the search."""

from dataclasses import dataclass

import cellcache
from cellcache import Address, Message, Role, Send, Timer, to_station

WORLD = {"stations": {"count": 4, "cache_files": 2}, "users": {"count": 8}, "library": {"count": 4, "providers": 1}}
PROVIDER = Address(Role.PROVIDER, 0)


@dataclass(frozen=True)
class Say(Message, kind="say"):
    word: str
    version: int = 0


class Agent(cellcache.Machine):
    def __init__(self, known, sound):
        self.known, self.sound, self.held, self.seen = known, sound, [], 0

    def holdings(self):
        return self.held


class Lender(Agent):
    """Lends the first file to one station at a time. The fault: any return frees it, even a double of an old one."""

    def __init__(self, known, sound):
        super().__init__(known, sound)
        self.asked, self.queue = set(), []

    def receive(self, sender, message):
        before = self.queue[:1]
        if message.word == "ask" and sender not in self.asked:
            self.asked.add(sender)
            self.queue.append(sender)
        elif message.word == "return" and (before == [sender] or not self.sound):
            del self.queue[:1]
        return [Send(one, Say("lend")) for one in self.queue[:1] if [one] != before]


class Borrower(Agent):
    def start(self):
        return [Send(PROVIDER, Say("ask"))]

    def receive(self, sender, message):
        if self.seen:
            return []
        self.seen, self.held = 1, [0]
        return [Timer(3)]

    def wake(self, name):
        self.held = []
        return [Send(PROVIDER, Say("return"))]


class Relay(Agent):
    """Hands the first file down the line, in three tries. The fault: it takes silence for failure, and keeps it."""

    tries = 0

    def start(self):
        return self.take() if self.known.number == 0 else []

    def take(self):
        self.seen, self.held = 1, [0]
        return [Timer(2)] if self.known.number + 1 < len(self.known.capacity) else []

    def receive(self, sender, message):
        if message.word == "thanks":
            self.held = []
            return [Timer(None)]
        return [Send(sender, Say("thanks")), *([] if self.seen else self.take())]

    def wake(self, name):
        self.tries += 1
        self.held = [0] if self.tries > 3 and not self.sound else []
        return [] if self.tries > 3 else [to_station(self.known.number + 1, Say("take")), Timer(4)]


class Planner(Agent):
    """Sends a first plan, and four rounds later a second."""

    def start(self):
        return self.wake(None)

    def wake(self, name):
        self.seen += 1
        plans = [to_station(one, Say("plan", self.seen)) for one in self.known.stations]
        return [*plans, Timer(4)] if self.seen == 1 else plans


class Follower(Agent):
    """Holds the file of the newest plan. The fault: it takes the plan that came last for the newest."""

    def receive(self, sender, message):
        self.seen = max(self.seen, message.version) if self.sound else message.version
        self.held = [self.seen]
        return []


def one_copy(model):
    return sum("f1" in agent.cache for agent in model.agents) <= 1


CASES = {  # the machines, the transport, and what the fault breaks
    "doubled-return": ({"station": Borrower, "provider": Lender}, "plain", "one copy"),
    "hasty-timeout": ({"station": Relay}, "plain", "one copy"),
    "stale-plan": ({"station": Follower, "scheduler": Planner}, "reliable", "fault-free result"),
}


def plant(name, sound=False):
    """Register a case's policy and invariant, and return its scenario."""
    machines, transport, broken = CASES[name]
    makers = {role: lambda known, make=make: make(known, sound) for role, make in machines.items()}
    cellcache.policy(name)(lambda world: cellcache.OwnProtocol(**makers, order_independent=transport == "reliable"))
    if broken == "one copy":
        cellcache.invariant(broken)(one_copy)
    return WORLD | {"policies": [name], "protocol": {"transport": transport}}
