"""Tests by which the simulator observes that a negotiation is over, although some messages never stop."""

from collections.abc import Iterable, Mapping

from ..protocols.interface.machine import Address
from ..protocols.transports.endpoints import Packet, Repeating
from ..protocols.transports.membership import Heartbeat, HeartbeatNode
from ..protocols.transports.node import Node
from .members import Member


def only_heartbeats(members: Mapping[Address, Member], mail: Iterable[list[Packet]]) -> bool:
    """Whether only heartbeats are under way, and none of them can tell an agent anything new.

    That is so when each agent suspects exactly the dead, and shares its living peers' epoch.
    """
    if any(packet.kind != Heartbeat.kind for packets in mail for packet in packets):
        return False
    living = {one: member.node for one, member in members.items() if isinstance(member.node, HeartbeatNode)}
    return all(
        not (node.awaited() or node.node.has_timers)
        and node.suspects == node.last_heard.keys() - living.keys()
        and all(living[peer].epoch == node.epoch for peer in node.contacts if peer in living)
        for node in living.values()
    ) and all(packet.sender in living for packets in mail for packet in packets)


def only_duplicates(members: Mapping[Address, Member]) -> bool:
    """Whether discovery is over, and every message that is still repeated has been heard and calls for no answer."""
    ends = {one: member.node.transport for one, member in members.items() if isinstance(member.node, Node)}
    living = {one: end for one, end in ends.items() if isinstance(end, Repeating)}
    return not any(end.timers for end in living.values()) and all(
        packet.receiver not in living or living[packet.receiver].ignores(packet)
        for end in living.values()
        for packet in end.standing()
    )
