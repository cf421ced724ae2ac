"""The measures of what a negotiation cost."""

from ...protocols.channel.network import Network
from ...protocols.discovery.listening import DISCOVERY_KINDS
from ...protocols.interface.outcome import Outcome, Traffic
from ...protocols.transports.termination import DETECTION_KINDS
from .result import Measures


def traffic_so_far(traffic: Traffic) -> Measures:
    return {"messages": traffic.messages(), "lost_messages": traffic.lost, "retransmissions": traffic.retransmissions}


def negotiation_measures(outcome: Outcome, network: Network) -> Measures:
    traffic, size_bytes = outcome.traffic, outcome.traffic.bytes_by_kind()
    messages, discovery, detection = map(traffic.messages, (None, DISCOVERY_KINDS, DETECTION_KINDS))
    measures = traffic_so_far(traffic) | {
        "converged": outcome.converged,
        "rounds": outcome.rounds,
        "discovery_rounds": outcome.discovery_rounds,
        "negotiation_rounds": outcome.rounds - outcome.discovery_rounds,
        "settled_round": outcome.settled_round,
        "termination": network.settings.termination,
        "discovery_messages": discovery,
        "negotiation_messages": messages - discovery - detection,
        "message_bytes": sum(size_bytes.values()),
        "messages_by_kind": traffic.messages_by_kind(),
        "bytes_by_kind": size_bytes,
    }
    if network.settings.termination == "detected":
        measures |= {
            "detected_round": outcome.detected_round,
            "detection_messages": detection,
            "revocations": outcome.revocations,
        }
    if outcome.converged and (last_fault := max(outcome.last_outage_round, network.last_fault_round)):
        measures["recovery_rounds"] = max(outcome.settled_round - last_fault, 0)
    return measures
