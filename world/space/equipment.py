"""What each station has: as its row of the sites file says, else its tier, else the scenario."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...errors import InputError, unknown
from ..inputs import Inputs
from ..library import BYTES_PER_MB, Library
from ..settings.places import CAPACITY_KEYS
from ..settings.world import WorldSettings


class Equipment(NamedTuple):
    """Each station's range, power, backhaul, capacity and tier.

    Each has a value for one of the three measures of capacity, and NaN for the others.
    """

    range_m: Floats
    power_dbm: Floats
    backhaul_mbps: Floats
    cache_files: Floats
    cache_mb: Floats
    cache_ratio: Floats
    tiers: tuple[str, ...] | None


def equip(settings: WorldSettings, inputs: Inputs, count: int, tiers: tuple[str, ...] | None) -> Equipment:
    stations, columns = settings.stations, inputs.stations.equipment if inputs.stations else {}
    key = next((key for key in CAPACITY_KEYS[1:] if getattr(stations, key) is not None), CAPACITY_KEYS[0])
    usual = {
        "range_m": stations.range_m,
        "power_dbm": settings.radio.power_dbm,
        "backhaul_mbps": settings.backhaul.rate_mbps,
    }
    usual |= dict.fromkeys(CAPACITY_KEYS, np.nan) | {key: getattr(stations, key)}
    values = {name: np.full(count, value, dtype=float) for name, value in usual.items()}

    def override(name: str, chosen: Flags, given: Floats | float) -> None:
        for other in CAPACITY_KEYS if name in CAPACITY_KEYS else ():
            values[other][chosen] = np.nan
        values[name][chosen] = given

    for name, tier in stations.tiers.items():
        if inputs.stations and name not in (tiers or ()):
            found = unknown("tier", name, set(tiers)) if tiers else "it has no column tier"
            raise InputError(f"stations.tiers.{name} is not in {inputs.stations.reading.path}: {found}")
        for key in usual:
            if getattr(tier, key) is not None:
                override(key, np.array(tiers, dtype=str) == name, getattr(tier, key))
    for key, column in columns.items():
        override(key, ~np.isnan(column), column[~np.isnan(column)])
    return Equipment(**values, tiers=tiers)


def cache_space(library: Library, known: Flags, equipment: Equipment) -> tuple[Ints, Ints]:
    """What each file takes of a cache and what each cache holds, in one whole unit.

    Whole numbers, so that whether files fit never depends on the order in which they are added. The unit is a file if
    capacity is counted in files or all sizes are equal, and a byte otherwise. A ratio is of the files that are `known`
    when measuring starts, or of all if none is.
    """
    ones = np.ones(len(library), dtype=np.int64)
    if not np.isnan(equipment.cache_files).any():
        return ones, np.rint(equipment.cache_files).astype(np.int64)
    size_bytes = np.maximum(np.rint(library.size_mb * BYTES_PER_MB), 1).astype(np.int64)
    files, capacity_bytes = (
        np.rint(np.nan_to_num(one)).astype(np.int64)
        for one in (equipment.cache_files, equipment.cache_mb * BYTES_PER_MB)
    )
    total_bytes = int(size_bytes[known if known.any() else ...].sum())
    for ratio in np.unique(equipment.cache_ratio[~np.isnan(equipment.cache_ratio)]).tolist():
        capacity_bytes[equipment.cache_ratio == ratio] = int(Fraction(ratio).limit_denominator(10**9) * total_bytes)
    if (size_bytes == size_bytes[0]).all():
        return ones, files + capacity_bytes // size_bytes[0]
    if files.any():
        raise InputError(
            "some caches are counted in files and others in megabytes, and the files differ in size. Give all in one "
            "unit: a blank cell or a tier without a capacity takes that of [stations]"
        )
    return size_bytes, capacity_bytes
