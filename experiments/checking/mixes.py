"""Drawing the faults of one run of a search.

A mix has only some causes, for many at once would hide one another. Its strength ranges from about one message to most.
All of its faults end, so that a protocol which overcomes them can be told from one that does not.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...protocols.channel.settings import Bursts, Crash, Delay, Double, Drop, Partition, Phase
from ...protocols.interface.machine import SCHEDULER, Role
from .fault_lists import Fault
from .message_log import Keys
from .trials import Trial

Choice = TypeVar("Choice")
STRONGEST = 0.7  # the highest chance of a fault
LONGEST_DELAY, LONGEST_SPAN = 1000, 2000  # rounds


class Mixes:
    """Draws faults that suit the messages and the length of a fault-free run."""

    def __init__(self, fault_free: Trial, crashes: bool) -> None:
        self.rounds = min(fault_free.model.round, LONGEST_SPAN)
        self.by_kind: defaultdict[str, list[Keys]] = defaultdict(list)
        for keys in fault_free.log.keys():  # noqa: SIM118
            self.by_kind[keys["kind"]].append(keys)
        roster, members = fault_free.log.roster, sorted(fault_free.model.members)
        self.by_role = {role: [roster.name(one) for one in members if one.role == role] for role in Role}
        self.crashes = crashes

    def draw(self, rng: np.random.Generator) -> list[Fault]:
        causes: list[Callable[[np.random.Generator], Fault]] = []
        if self.by_kind:
            causes += [self._one_message] * 3 + [self._slow_link, self._loss, self._loss_of_a_kind, self._bursts]
            causes += [self._delay, self._doubles, self._partition]
        chosen = [_pick(rng, causes) for _ in range(min(rng.geometric(0.45), 6))] if causes else []
        chosen += [self._crash] * (min(rng.geometric(0.6), 3) if self.crashes and rng.random() < 0.7 else 0)
        return [cause(rng) for cause in chosen]

    def _one_message(self, rng: np.random.Generator) -> Fault:
        keys, rounds = self._message(rng), self._delay_rounds(rng)
        return _pick(rng, [Drop(**keys), Delay(**keys, rounds=rounds), Double(**keys, rounds=rounds - 1)])

    def _slow_link(self, rng: np.random.Generator) -> Fault:
        """All of a kind are late, so that retransmissions cannot overtake them."""
        keys = self._message(rng)
        kept = _pick(rng, [("sender", "receiver"), ("sender", "receiver", "file"), ("sender",), ("receiver",)])
        return Delay(**{key: keys.get(key) for key in ("kind", *kept)}, rounds=self._delay_rounds(rng))

    def _loss(self, rng: np.random.Generator) -> Fault:
        return Phase(**self._window(rng), loss=self._chance(rng))

    def _loss_of_a_kind(self, rng: np.random.Generator) -> Fault:
        kind = self._message(rng)["kind"]
        return Phase(**self._window(rng), loss_by_kind={kind: _log_uniform(rng, 0.5 / len(self.by_kind[kind]), 1)})

    def _bursts(self, rng: np.random.Generator) -> Fault:
        return Phase(**self._window(rng), bursts=Bursts(loss=self._chance(rng), length_rounds=rng.uniform(3, 10)))

    def _delay(self, rng: np.random.Generator) -> Fault:
        return Phase(**self._window(rng), max_delay_rounds=self._delay_rounds(rng))

    def _doubles(self, rng: np.random.Generator) -> Fault:
        return Phase(**self._window(rng), duplicate=self._chance(rng))

    def _partition(self, rng: np.random.Generator) -> Fault:
        agents = _pick(rng, [names for names in self.by_role.values() if names])
        side = rng.choice(agents, round(_log_uniform(rng, 1, len(agents))), replace=False).tolist()
        return Partition(side=tuple(side), **self._window(rng), one_way=bool(rng.integers(2)))

    def _crash(self, rng: np.random.Generator) -> Fault:
        """The scheduler always comes back: without it nothing is promised."""
        role = _pick(rng, [role for role, names in self.by_role.items() if names and role != Role.USER])
        kind: Any = _pick(rng, ["restart", "pause"] if role == SCHEDULER.role else ["restart", "pause", "crash"])
        when: Keys = {"round": int(rng.integers(1, self.rounds + 5)), "down_rounds": round(_log_uniform(rng, 1, 40))}
        return Crash(agents=(_pick(rng, self.by_role[role]),), kind=kind, **when)

    def _message(self, rng: np.random.Generator) -> Keys:
        """Each kind is as likely as any other, however rare it is."""
        return _pick(rng, _pick(rng, list(self.by_kind.values())))

    def _window(self, rng: np.random.Generator) -> Keys:
        start = 1 if rng.random() < 0.25 else int(rng.integers(1, self.rounds + 1))
        return {"start_round": start, "end_round": start + round(_log_uniform(rng, 1, 3 * self.rounds + 10))}

    def _chance(self, rng: np.random.Generator) -> float:
        return _log_uniform(rng, min(2 / sum(map(len, self.by_kind.values())), 0.1), STRONGEST)

    def _delay_rounds(self, rng: np.random.Generator) -> int:
        return round(_log_uniform(rng, 1, min(2 * self.rounds + 10, LONGEST_DELAY)))


def _pick(rng: np.random.Generator, choices: Sequence[Choice]) -> Choice:
    return choices[int(rng.integers(len(choices)))]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return min(float(low * (high / low) ** rng.random()), high)
