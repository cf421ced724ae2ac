"""Making a scenario's faults from a flat list of the entries of its tables."""

from collections.abc import Iterable

from ...protocols.channel.named_faults import NAMED_TABLES
from ...protocols.channel.settings import Crash, Faults, NamedFault, Partition, Phase

Fault = NamedFault | Crash | Partition | Phase
TABLES = NAMED_TABLES | {Crash: "crashes", Partition: "partitions", Phase: "phases"}


def with_faults(base: Faults, faults: Iterable[Fault]) -> Faults:
    """`base`, with these entries in place of its own."""
    listed = list(faults)
    return base.model_copy(
        update={table: tuple(one for one in listed if type(one) is kind) for kind, table in TABLES.items()}
    )
