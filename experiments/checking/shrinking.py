"""Shrinking the faults of a failed run until no single one can be taken away.

1. Each message that the faults struck becomes a named fault of its own.
2. Delta debugging (Zeller and Hildebrandt, 2002) takes away as many as it can.
3. Several faults on one link become one delay, if the run still fails. So a message and all its retransmissions can be
   late by one fault. Then each delay is shortened.
4. Faults are named by their rounds, and any that is not needed then is taken away.

Until step 4 a run must fail in the same way. After it, the run fails in no way without any one of its faults.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ...protocols.channel.settings import Crash, Delay, Double, NamedFault
from .fault_lists import Fault
from .trials import Trial, Trials

Item = TypeVar("Item")
Fails = Callable[[list[Fault]], bool]


def minimal(items: Sequence[Item], fails: Callable[[list[Item]], bool]) -> list[Item]:
    """Some of the items that still fail, of which no single one can be left out. All of them must fail."""
    kept, size = list(items), len(items)
    while size:
        before, first = len(kept), 0
        while first < len(kept):
            if fails(without := kept[:first] + kept[first + size :]):
                kept = without
            else:
                first += size
        if size > 1 or len(kept) == before:
            size = min(size, len(kept) or 1) // 2 or int(size > 1)
    return kept


def shrink(trials: Trials, given: Sequence[Fault], failed: Trial) -> list[Fault] | None:
    """The shrunk faults of a trial that has failed under the `given` ones. None if it does not fail again."""
    assert failed.violation
    name = failed.violation.name

    def fails_alike(faults: list[Fault]) -> bool:
        found = trials.run(faults).violation
        return found is not None and found.name == name

    crashes = [one for one in given if isinstance(one, Crash)]
    faults = [*crashes, *failed.log.named_faults(by_round=False)]
    if not fails_alike(faults):  # a partition also puts off the end of some protocols
        faults = [*failed.planned.network.faults.partitions, *faults]
        if not fails_alike(faults):
            return None
    faults = minimal(faults, fails_alike)
    faults = _shortened(minimal(_joined_by_link(faults, trials, fails_alike), fails_alike), fails_alike)
    return minimal(_by_round(faults, trials, fails_alike), lambda fewer: bool(trials.run(fewer).violation))


def _joined_by_link(faults: list[Fault], trials: Trials, fails: Fails) -> list[Fault]:
    links: defaultdict[tuple[Any, ...], list[Fault]] = defaultdict(list)
    for one in faults:
        if isinstance(one, NamedFault):
            links[one.sender, one.receiver, one.kind].append(one)
    for (sender, receiver, kind), group in links.items():
        if len(group) > 1:
            others, longest = [one for one in faults if one not in group], min(trials.run(faults).model.round, 10**4)
            for rounds in (2**power for power in range(longest.bit_length() + 1) if 2**power <= 10**4):
                if fails(joined := [*others, Delay(sender=sender, receiver=receiver, kind=kind, rounds=rounds)]):
                    faults = joined
                    break
    return faults


def _shortened(faults: list[Fault], fails: Fails) -> list[Fault]:
    """Bisect the length of each delay, and of each time that an agent is down."""
    for place, one in enumerate(faults):
        if isinstance(one, Delay | Double | Crash):
            key, low = "down_rounds" if isinstance(one, Crash) else "rounds", int(not isinstance(one, Double))
            while low < (high := getattr(faults[place], key)):
                shorter = one.model_copy(update={key: (middle := (low + high) // 2)})
                if fails(tried := [*faults[:place], shorter, *faults[place + 1 :]]):
                    faults = tried
                else:
                    low = middle + 1
    return faults


def _by_round(faults: list[Fault], trials: Trials, fails: Fails) -> list[Fault]:
    """The same faults, with those that strike one message named by its round."""
    others = [one for one in faults if not (isinstance(one, NamedFault) and one.nth)]
    links = {(one.sender, one.receiver, one.kind) for one in others if isinstance(one, NamedFault)}
    named = trials.run(faults).log.named_faults(by_round=True)
    renamed = [*others, *(one for one in named if (one.sender, one.receiver, one.kind) not in links)]
    return renamed if len(renamed) <= len(faults) and fails(renamed) else faults
