"""The names of the agents of a run, for faults that single some out and for showing them."""

import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ...errors import InputError, unknown
from ...readers.ids import numbered
from ...world.space.geometry import expected_stations
from ...world.world import World
from ..interface.machine import Address, Role


@dataclass(frozen=True)
class Roster:
    """The agents' ids by role, to turn an address into a name and back.

    `drawn` has the roles whose ids differ from one replication to the next, with every id that some world may have.
    """

    ids: Mapping[Role, Sequence[object]]
    drawn: Mapping[Role, Container[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, world: World) -> "Roster":
        return cls(
            {
                Role.USER: world.users.ids,
                Role.STATION: world.stations.ids,
                Role.PROVIDER: numbered("p", world.library.provider_count),
                Role.FILE: world.library.names,
                Role.SCHEDULER: ("scheduler",),
            },
            _drawn_ids(world),
        )

    def only(self, role: Role) -> "Roster":
        return Roster({role: self.ids[role]}, {one: ids for one, ids in self.drawn.items() if one == role})

    def name(self, address: Address) -> str:
        return f"{address.role.name.lower()}:{self.ids[address.role][address.number]}"

    def find(self, names: Iterable[str | int], key: str) -> list[Address]:
        """The agents that `names` stand for. `key` is where the names were given, for the error message.

        A name that only other worlds of the scenario have stands for nobody.
        """
        return [address for found in self.look_up(names, key).values() for address in found or ()]

    def absent(self, names: Iterable[str | int], key: str) -> list[str]:
        """Those of the names that only other worlds of the scenario have."""
        return [name for name, found in self.look_up(names, key).items() if found is None]

    def look_up(self, names: Iterable[str | int], key: str) -> dict[str, list[Address] | None]:
        """The agents that each name stands for, or None if only other worlds have it."""
        named: dict[str, list[Address]] = {}
        bare: dict[str, list[Address]] = {}
        for role, ids in self.ids.items():
            everyone = named[f"{role.name.lower()}s"] = [Address(role, number) for number in range(len(ids))]
            for address in everyone:
                named[self.name(address)] = [address]
                bare.setdefault(str(ids[address.number]), []).append(address)
        found: dict[str, list[Address] | None] = {}
        for name in map(str, names):
            if name in named:
                found[name] = named[name]
            elif name in bare:
                # An agent that every world has comes first, so that the name means the same in all of them.
                meant = found[name] = [one for one in bare[name] if one.role not in self.drawn] or bare[name]
                if len(meant) > 1:
                    raise InputError(f"{key}: {name!r} could be {' or '.join(map(self.name, meant))}: say which")
            elif any(name.removeprefix(f"{role.name.lower()}:") in ids for role, ids in self.drawn.items()):
                found[name] = None
            else:
                raise InputError(f"{key}: {unknown('agent', name, [*named, *bare])}")
        return found


@dataclass(frozen=True)
class _Numbered(Container[str]):
    """The ids from `prefix` and 1 up to `prefix` and `most`."""

    prefix: str
    most: float

    def __contains__(self, name: object) -> bool:
        found = re.fullmatch(rf"{self.prefix}([1-9][0-9]{{0,17}})", str(name))
        return found is not None and int(found[1]) <= self.most


def _drawn_ids(world: World) -> dict[Role, Container[str]]:
    drawn: dict[Role, Container[str]] = {}
    stations = world.settings.stations
    layouts = {tier.layout or stations.layout for tier in stations.tiers.values()} or {stations.layout}
    if stations.devices:
        drawn[Role.STATION] = world.users.ids
    elif not world.inputs.stations and layouts != {"uniform"}:
        mean = sum(expected_stations(stations, world.air.region).values())
        drawn[Role.STATION] = _Numbered("s", mean + 6 * math.sqrt(mean) + 6)  # under 1 Poisson world in 10⁸ has more
    if world.settings.demand.drift == "shot-noise" and not world.inputs.demand:
        drawn[Role.FILE] = _Numbered("f", math.inf)
    return drawn
