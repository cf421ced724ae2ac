"""The nodes of the Ray that is running."""

import sys
from typing import NamedTuple


class Node(NamedTuple):
    id: str
    name: str  # Ray's default is its IP address
    cores: int


def alive_nodes(with_cores: bool = True) -> dict[str, Node]:
    """The living nodes by id: only those that have cores, or all."""
    import ray

    nodes = (
        Node(one["NodeID"], one["NodeName"], int(one["Resources"].get("CPU", 0))) for one in ray.nodes() if one["Alive"]
    )
    return {node.id: node for node in nodes if node.cores or not with_cores}


def announce(text: str) -> None:
    """Print a line about the cluster. It goes where progress does."""
    print(text, file=sys.stderr, flush=True)
