"""Saying what keeps a negotiation from falling quiet."""

from collections import Counter
from collections.abc import Iterable, Mapping

from ..protocols.channel.roster import Roster
from ..protocols.interface.machine import Address
from ..protocols.transports.endpoints import Packet
from ..protocols.transports.membership import Heartbeat, HeartbeatNode
from .members import Member

NAMED = 3  # links, and timers; the rest are counted


def describe_unfinished(members: Mapping[Address, Member], mail: Iterable[list[Packet]], roster: Roster) -> str:
    """Who is still sending what to whom, the busiest first, and whose timers still run. Empty if nobody's."""
    packets = [one for some in mail for one in some if one.message is not None and one.kind != Heartbeat.kind]
    timers = []
    for address, member in sorted(members.items()):
        transport = (member.node.node if isinstance(member.node, HeartbeatNode) else member.node).transport
        if transport.kept:
            awaited = member.node.awaited()
            packets += [one for one in transport.kept.values() if one.receiver in awaited]
        timers += [f"{roster.name(address)} had a timer running"] if transport.timers else []
    messages = sorted({(one.sender, one.receiver, one.key) for one in packets})
    links = Counter((sender, key.kind, receiver) for sender, receiver, key in messages)
    sending = [
        f"{roster.name(sender)} was sending {kind} to {roster.name(receiver)}"
        for (sender, kind, receiver), _ in links.most_common()
    ]
    return ", ".join(filter(None, [_first_few(sending), _first_few(timers)]))


def _first_few(clauses: list[str]) -> str:
    more = f" (and {len(clauses) - NAMED:,} more like these)" if len(clauses) > NAMED else ""
    return ", ".join(clauses[:NAMED]) + more
