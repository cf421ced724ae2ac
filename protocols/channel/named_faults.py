"""Faults that name the messages they strike: `faults.drops`, `faults.delays` and `faults.doubles`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..interface.machine import Address, Role
from ..transports.endpoints import Packet
from .roster import Roster
from .settings import Delay, Double, Drop, Faults, NamedFault

NAMED_TABLES = {Drop: "drops", Delay: "delays", Double: "doubles"}  # of `[faults]`
Agents = frozenset[Address] | None  # None is everyone


@dataclass(frozen=True, eq=False)
class Rule:
    """A named fault, with its names looked up."""

    key: str  # such as `faults.drops.0`
    fault: NamedFault
    senders: Agents
    receivers: Agents
    files: Agents

    def matches(self, packet: Packet, now: int) -> bool:
        """Whether the packet has all that the fault names, `nth` aside."""
        return (
            self.fault.round in (None, now)
            and self.fault.kind in (None, packet.kind)
            and (self.senders is None or packet.sender in self.senders)
            and (self.receivers is None or packet.receiver in self.receivers)
            and (self.files is None or (Role.FILE, packet.file) in self.files)
        )

    def costs_rounds(self, hops: int, hop_rounds: int) -> int:
        """The most rounds by which it can prolong a negotiation that overcomes it."""
        fault, rounds = self.fault, getattr(self.fault, "rounds", 0)
        return rounds + 2 * hop_rounds if fault.round or fault.nth else rounds * hops


def rules_of(faults: Faults, roster: Roster) -> tuple[Rule, ...]:
    rules: list[Rule] = []
    for table in (one for one in NAMED_TABLES.values() if getattr(faults, one)):
        key, listed = f"faults.{table}", getattr(faults, table)
        senders = _look_up(roster, (one.sender for one in listed), f"{key}.sender")
        receivers = _look_up(roster, (one.receiver for one in listed), f"{key}.receiver")
        files = _look_up(roster, map(_file_name, listed), f"{key}.file")
        rules += (
            Rule(f"{key}.{place}", one, senders[one.sender], receivers[one.receiver], files[_file_name(one)])
            for place, one in enumerate(listed)
        )
    return tuple(rules)


def _file_name(fault: NamedFault) -> str | None:
    return None if fault.file is None else f"file:{str(fault.file).removeprefix('file:')}"


def _look_up(roster: Roster, names: Iterable[str | int | None], key: str) -> Mapping[str | int | None, Agents]:
    given = [name for name in dict.fromkeys(names) if name is not None]
    found = roster.look_up(given, key) if given else {}
    return {None: None} | {name: frozenset(found[str(name)] or ()) for name in given}


class NamedFaults:
    """Applies the rules to the packets of one negotiation, and counts their matches."""

    def __init__(self, rules: tuple[Rule, ...]) -> None:
        self.rules = rules
        self._matched: Counter[Rule] = Counter()
        self._by_link: defaultdict[tuple[Address, Address], list[Rule]] = defaultdict(list)
        self._of_many_links: list[Rule] = []
        for rule in rules:
            if rule.senders and rule.receivers and len(rule.senders) == len(rule.receivers) == 1:
                self._by_link[min(rule.senders), min(rule.receivers)].append(rule)
            else:
                self._of_many_links.append(rule)

    def apply(self, packet: Packet, now: int, arrivals: tuple[int, ...]) -> tuple[int, ...]:
        """The rounds in which a packet arrives that would otherwise arrive in `arrivals`."""
        for rule in (*self._by_link.get((packet.sender, packet.receiver), ()), *self._of_many_links):
            if rule.matches(packet, now):
                self._matched[rule] += 1
                if rule.fault.nth in (None, self._matched[rule]):
                    arrivals = _struck(rule.fault, arrivals)
        return arrivals

    def unmatched(self) -> tuple[str, ...]:
        """A warning for each fault that has struck no message so far."""
        return tuple(
            f"{rule.key} ({', '.join(f'{key} = {value}' for key, value in rule.fault if value is not None)}) had no "
            "effect: no such message was sent. A recording lists those that were"
            for rule in self.rules
            if self._matched[rule] < (rule.fault.nth or 1)
        )


def _struck(fault: NamedFault, arrivals: tuple[int, ...]) -> tuple[int, ...]:
    if isinstance(fault, Delay):
        return tuple(arrival + fault.rounds for arrival in arrivals)
    if isinstance(fault, Double) and arrivals:
        return min(arrivals), min(arrivals) + fault.rounds
    return ()
