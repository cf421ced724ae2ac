"""A scenario's faults as a flat list of the entries of its tables, and back."""

from collections.abc import Iterable

from ...protocols.channel.settings import Crash, Delay, Double, Drop, Faults, NamedFault, Partition, Phase

Fault = NamedFault | Crash | Partition | Phase
TABLES = {Drop: "drops", Delay: "delays", Double: "doubles", Crash: "crashes", Partition: "partitions", Phase: "phases"}


def with_faults(base: Faults, faults: Iterable[Fault]) -> Faults:
    """`base`, with these entries in place of its own."""
    listed = list(faults)
    return base.model_copy(
        update={table: tuple(one for one in listed if type(one) is kind) for kind, table in TABLES.items()}
    )
