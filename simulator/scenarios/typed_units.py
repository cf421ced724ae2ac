"""How to write a number that was typed with a unit, such as 30% or 2GB."""

import re

# Each unit as a multiple of the first of its kind. A key's name ends in its unit.
_KINDS = (
    {"b": 1, "bytes": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 2**10, "mib": 2**20, "gib": 2**30},
    {"s": 1, "sec": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86_400},
    {"m": 1, "km": 1e3},
    {"bps": 1, "kbps": 1e3, "mbps": 1e6, "gbps": 1e9, "kbit/s": 1e3, "mbit/s": 1e6, "gbit/s": 1e9},
    {"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
)
_AMOUNT = re.compile(r"\s*([-+]?\d{1,30}(?:\.\d{1,30})?)\s*(\S+)\s*")


def plain_number_advice(key: str, typed: str) -> str:
    if amount := _AMOUNT.fullmatch(typed):
        number, unit, wanted = float(amount[1]), amount[2].lower(), key.rpartition("_")[2]
        if key.endswith((".cache_files", ".cache_mb", ".cache_ratio")) and (unit == "%" or unit in _KINDS[0]):
            wanted = "ratio" if unit == "%" else "mb"
            key = f"{key.rpartition('_')[0]}_{wanted}"
        if unit == "%":
            return f"Write a share as a fraction: {key}={number / 100:.12g}"
        for kind in _KINDS:
            if unit in kind and wanted in kind:
                return f"The unit is in the key's name: {key}={number * kind[unit] / kind[wanted]:.12g}"
    return "Write a plain number without a unit, such as 2000 or 0.3"
