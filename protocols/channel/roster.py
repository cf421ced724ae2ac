"""The names of the agents of a run, for faults that single some out and for showing them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from ...errors import InputError, unknown
from ...readers.ids import numbered
from ...world.world import World
from ..interface.machine import Address, Role


@dataclass(frozen=True)
class Roster:
    """The agents' ids by role, to turn an address into a name and back."""

    ids: Mapping[Role, Sequence[object]]

    @classmethod
    def of(cls, world: World) -> "Roster":
        return cls(
            {
                Role.USER: world.users.ids,
                Role.STATION: world.stations.ids,
                Role.PROVIDER: numbered("p", world.library.provider_count),
                Role.FILE: world.library.names,
                Role.SCHEDULER: ("scheduler",),
            }
        )

    def name(self, address: Address) -> str:
        return f"{address.role.name.lower()}:{self.ids[address.role][address.number]}"

    def find(self, names: Iterable[str | int], key: str) -> list[Address]:
        """The agents that `names` stand for. `key` is where the names were given, for the error message."""
        named: dict[str, list[Address]] = {}
        bare: dict[str, list[Address]] = {}
        for role, ids in self.ids.items():
            everyone = named[f"{role.name.lower()}s"] = [Address(role, number) for number in range(len(ids))]
            for address in everyone:
                named[self.name(address)] = [address]
                bare.setdefault(str(ids[address.number]), []).append(address)
        found = []
        for name in map(str, names):
            if name not in named and name not in bare:
                raise InputError(f"{key}: {unknown('agent', name, [*named, *bare])}")
            if name not in named and len(bare[name]) > 1:
                raise InputError(f"{key}: {name!r} could be {' or '.join(map(self.name, bare[name]))}: say which")
            found += named[name] if name in named else bare[name]
        return found
