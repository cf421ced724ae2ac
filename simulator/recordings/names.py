"""Columns of agents' names, all over the same categories."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...protocols.channel.roster import Roster
from ...protocols.interface.machine import Address, Role, is_index

INDEXED = {role.name.lower(): role for role in (Role.FILE, Role.STATION, Role.PROVIDER, Role.USER)}


class Names:
    """The names of the agents, and of what is held even if that is no agent. In a market, receivers hold proposers."""

    def __init__(self, roster: Roster, members: Iterable[Address], holders: Role) -> None:
        self.roster, self.members = roster, set(members)
        self.holders, self.held = holders, Role.FILE if holders == Role.STATION else Role.PROPOSER
        held = (Address(self.held, number) for number in range(len(roster.ids[self.held])))
        self.everyone = sorted({*self.members, *held})
        self.code = {address: code for code, address in enumerate(self.everyone)}
        names = pd.Index([roster.name(one) for one in self.everyone])
        for name in names[names.duplicated()]:
            raise InputError(f"two ids are both written {name!r}, so a recording cannot tell them apart")
        self.dtype = pd.CategoricalDtype(names)

    def of(self, addresses: Iterable[Address | None]) -> pd.Categorical:
        return self._column([self.code[one] if one else -1 for one in addresses])

    def of_role(self, role: Role, numbers: Any) -> pd.Categorical:
        numbers = np.asarray(numbers, dtype=np.int64)
        exists = (numbers >= 0) & (numbers < len(self.roster.ids[role]))
        return self._column(np.where(exists, self.code[Address(role, 0)] + numbers, -1))

    def text_of(self, name: str, value: Any) -> str:
        """A named value as text, with ids for indices if the name is a role, its plural, or ends in that plural."""
        plural = name.replace("_", " ").rpartition(" ")[2]
        value = value.tolist() if isinstance(value, np.ndarray) else value
        if isinstance(value, Address | str | bytes) or not isinstance(value, Collection):
            return self._id(INDEXED.get(name), value)
        role = INDEXED.get(plural[:-1]) if plural.endswith("s") else None
        if isinstance(value, Mapping):
            return f"{{{', '.join(f'{self._id(role, key)}: {self._id(None, one)}' for key, one in value.items())}}}"
        return f"[{', '.join(self._id(role, one) for one in value)}]"

    def _id(self, role: Role | None, value: Any) -> str:
        role, number = value if isinstance(value, Address) else (role, value)
        ids = () if role is None else self.roster.ids.get(role, ())
        if is_index(number) and number < len(ids):
            return str(ids[number])
        return repr(value.tolist() if isinstance(value, np.generic | np.ndarray) else value)

    def _column(self, codes: Any) -> pd.Categorical:
        return pd.Categorical.from_codes(np.asarray(codes, dtype=np.int32), dtype=self.dtype)

    def agents(self, rows: list[dict[str, Any]]) -> pd.DataFrame:
        """The recording's table of agents. `rows` have what else there is to say of `everyone`."""
        said = (
            {
                "role": one.role.name.lower(),
                "id": str(self.roster.ids[one.role][one.number]),
                "acts": one in self.members,
            }
            | row
            for one, row in zip(self.everyone, rows, strict=True)
        )
        return pd.DataFrame(said).assign(agent=self.of(self.everyone)).set_index("agent").reset_index()
