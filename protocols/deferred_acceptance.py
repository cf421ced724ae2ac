"""Many-to-many deferred acceptance (Gale and Shapley 1962; Hamidouche et al., Table I).

- A proposer keeps offers open to the best receivers that have not rejected it, as many as its quota allows.
- A receiver holds the best proposers that fit, and rejects the rest. Silence means accepted.
- Offers stay open and rejections are final. A receiver that has rejected one rank never again accepts that rank or
  a worse one, even if a smaller proposer would fit: the cutoff. Skipping what does not fit would make the result
  depend on the order of the messages.
- Table I makes every open offer again in every round, and a receiver rejects again what it does not hold. That is the
  repeat transport. The other two make each offer once.

Both states only ever move one way, so every order of delivery ends in the proposer-optimal stable matching, and
a message that comes twice changes nothing.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .interface.machine import Address, BuiltIn, Machine, Message, Role, Send


@dataclass(frozen=True)
class Propose(BuiltIn):
    about_a_file = True
    proposer: int

    @property
    def subject(self) -> int:
        return self.proposer


@dataclass(frozen=True)
class Reject(BuiltIn):
    about_a_file = True
    proposer: int

    @property
    def subject(self) -> int:
        return self.proposer


class Proposer(Machine):
    """The machine of one proposer.

    `sizes[r]` is what receiver r takes of the quota. Receivers are the agents of the role `receivers`.
    """

    def __init__(self, number: int, choices: Sequence[int], quota: int, sizes: Sequence[int], receivers: Role) -> None:
        self.number = number
        self.choices = tuple(receiver for receiver in choices if sizes[receiver] <= quota)
        self.sizes = sizes
        self.receivers = receivers
        self.room = quota
        self.asked = 0
        self.open: set[int] = set()

    def start(self) -> list[Send]:
        sends = []
        while self.asked < len(self.choices) and self.sizes[receiver := self.choices[self.asked]] <= self.room:
            self.asked += 1
            self.room -= self.sizes[receiver]
            self.open.add(receiver)
            sends.append(Send(Address(self.receivers, receiver), Propose(self.number)))
        return sends

    def receive(self, sender: Address, message: Message) -> list[Send]:
        if sender.number not in self.open:
            return []
        self.open.remove(sender.number)
        self.room += self.sizes[sender.number]
        return self.start()

    def stands(self, send: Send) -> bool:
        return isinstance(send.message, Propose) and send.to.number in self.open

    def beliefs(self) -> Collection[tuple[int, int]]:
        return [(receiver, self.number) for receiver in self.open]

    def preferences(self) -> dict[int, tuple[int, ...]]:
        return {self.number: self.choices}

    def offers(self) -> dict[int, Collection[int]]:
        return {self.number: self.open}

    def describe(self) -> dict[str, int]:
        return {"offers made": self.asked, "offers open": len(self.open)}


class ProposerGroup(Machine):
    """One machine that runs several proposers, as a provider does for its files."""

    def __init__(self, proposers: Sequence[Proposer]) -> None:
        self.proposers = {proposer.number: proposer for proposer in proposers}

    def start(self) -> list[Send]:
        return [send for proposer in self.proposers.values() for send in proposer.start()]

    def receive(self, sender: Address, message: Message) -> list[Send]:
        return self.proposers[message.subject].receive(sender, message)

    def stands(self, send: Send) -> bool:
        return self.proposers[send.message.subject].stands(send)

    def beliefs(self) -> Collection[tuple[int, int]]:
        return [pair for proposer in self.proposers.values() for pair in proposer.beliefs()]

    def preferences(self) -> dict[int, tuple[int, ...]]:
        return {number: proposer.choices for number, proposer in self.proposers.items()}

    def offers(self) -> dict[int, Collection[int]]:
        return {number: proposer.open for number, proposer in self.proposers.items()}

    def describe(self) -> dict[str, int]:
        own = self.proposers.values()
        return {"offers made": sum(one.asked for one in own), "offers open": sum(len(one.open) for one in own)}


class Receiver(Machine):
    """The machine of one receiver. `sizes[p]` is what proposer p takes of the quota."""

    def __init__(self, number: int, choices: Sequence[int], quota: int, sizes: Sequence[int]) -> None:
        self.number = number
        self.choices = tuple(proposer for proposer in choices if sizes[proposer] <= quota)
        self.rank = {proposer: rank for rank, proposer in enumerate(self.choices)}
        self.sizes = sizes
        self.room = quota
        self.cutoff = len(self.choices)  # this rank and all worse ones are refused
        self.asked_by: set[int] = set()
        self.held: dict[int, Address] = {}

    def receive(self, sender: Address, message: Message) -> list[Send]:
        proposer = message.subject
        if proposer in self.asked_by:
            return []
        self.asked_by.add(proposer)
        if self.rank.get(proposer, self.cutoff) >= self.cutoff:
            return [Send(sender, Reject(proposer))]
        self.held[proposer] = sender
        self.room -= self.sizes[proposer]
        sends = []
        while self.room < 0:
            self.cutoff -= 1
            if (worst := self.choices[self.cutoff]) in self.held:
                self.room += self.sizes[worst]
                sends.append(Send(self.held.pop(worst), Reject(worst)))
        return sends

    def answer_again(self, sender: Address, message: Message) -> list[Send]:
        rejected = isinstance(message, Propose) and message.proposer not in self.held
        return [Send(sender, Reject(message.subject))] * rejected

    def holdings(self) -> Collection[int]:
        return self.held.keys()

    def preferences(self) -> dict[int, tuple[int, ...]]:
        return {self.number: self.choices}

    def offers(self) -> dict[int, Collection[int]]:
        return {self.number: self.held.keys()}

    def describe(self) -> dict[str, int]:
        return {"offers heard": len(self.asked_by), "worst rank that it would still accept": self.cutoff}
