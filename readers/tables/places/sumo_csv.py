"""SUMO's floating-car data as a table, as xml2csv writes it: vehicles and persons have columns of their own."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace

import pyarrow as pa

from ..table import Column, Table, compute

_TIME = "timestep_time"
_ROLES = {"id": "user", "x": "x", "y": "y"}


def with_sumo_columns(table: Table) -> Table:
    """The table with one column each for user, time, x and y, if it has SUMO's header."""
    names, sample = list(table.names or ()), list(table.sample)
    kinds = [kind for kind in ("vehicle", "person") if all(f"{kind}_{field}" in names for field in _ROLES)]
    if _TIME not in names or not kinds:
        return table
    renamed = {_TIME: "time"} | {f"{kinds[0]}_{field}": role for field, role in _ROLES.items()}
    aliases = {name: names.index(name) for name in renamed}
    persons: dict[int, int] = {}  # for each column of the vehicles, that of the persons
    if len(kinds) > 1 and "user" not in table.source.columns:
        persons = {names.index(f"vehicle_{field}"): names.index(f"person_{field}") for field in _ROLES}
    for own, other in persons.items():
        sample[own] = [one or another for one, another in zip(sample[own], sample[other], strict=True)]
        sample[other] = [""] * len(sample[own])

    def load(indices: Sequence[int], integers: Set[int]) -> list[pa.ChunkedArray]:
        wanted = sorted({*indices, *persons, *persons.values()})
        loaded = dict(zip(wanted, table.load(wanted, integers), strict=True))
        for own, other in persons.items():
            vehicles, people = (Column(table, renamed[names[own]], at, loaded[at]).text() for at in (own, other))
            if names[own] == "vehicle_id":
                people = _apart_from(vehicles, people, table)
            loaded[own] = compute.if_else(compute.equal(vehicles, ""), people, vehicles)
        return [loaded[index] for index in indices]

    in_seconds = all(re.fullmatch(r"[\d.,]*", cell) for cell in sample[aliases[_TIME]])
    plain = [renamed.get(name, name) for name in names]
    return replace(table, names=plain, sample=sample, load=load, aliases=aliases, simulated=in_seconds)


def _apart_from(vehicles: pa.ChunkedArray, people: pa.ChunkedArray, table: Table) -> pa.ChunkedArray:
    """The persons' ids, with "person" before each that a vehicle has too."""
    shared = compute.and_(compute.is_in(people, compute.unique(vehicles)), compute.not_equal(people, ""))
    table.source.counts["renamed_persons"] += len(compute.unique(people.filter(shared)))
    return compute.if_else(shared, compute.binary_join_element_wise("person", people, " "), people)
