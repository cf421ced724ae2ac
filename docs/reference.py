"""Writes scenario.md and the table of measures in metrics.md from their declarations: python docs/reference.py"""

import math
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from cellcache.simulator.measures.result import MEASURES
from cellcache.simulator.scenarios.schema import all_keys
from cellcache.simulator.scenarios.values import format_value

HERE = Path(__file__).parent
MARK = "<!-- From here on written by docs/reference.py. -->"
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
OPENING = """\
# Scenario reference

<!-- Written by docs/reference.py from the models. -->

A scenario is a TOML file, or the name of a preset. Every key has a default. `base` names a preset or another file to
start from, and paths are relative to the file. `--set table.key=value` overrides a key, and `null` puts it back to its
default. A key replaces its alternatives from the base: `file` a `count`, or `cache_mb` a `cache_files`. The `[sweep]`
table is described under [Sweeps](sweeps.md).
"""


def allowed(field: FieldInfo) -> str:
    literals = (one for one in (field.annotation, *get_args(field.annotation)) if get_origin(one) is Literal)
    choices = [f"`{choice}`" for literal in literals for choice in get_args(literal)]
    limits = [
        (sign, getattr(rule, name)) for rule in field.metadata for name, sign in SIGNS.items() if hasattr(rule, name)
    ]
    return ", ".join(choices + [f"{sign} {limit:g}" for sign, limit in limits if limit < 10**6])


def scenario_lines() -> Iterator[str]:
    yield OPENING
    keys = list(all_keys())
    tables = list(dict.fromkeys(["", *(key.rpartition(".")[0] for key, _ in keys)]))
    keys.sort(key=lambda entry: tables.index(entry[0].rpartition(".")[0]))
    for table, entries in groupby(keys, lambda entry: entry[0].rpartition(".")[0]):
        yield f"## {table or 'Top level'}\n\n| Key | Default | Allowed | Meaning |\n|---|---|---|---|"
        for key, field in entries:
            default = (
                "required"
                if field.is_required()
                else ""
                if field.default is None
                else f"`{format_value(field.default)}`"
            )
            meaning = " ".join(str(field.description).split())
            yield f"| `{key.rpartition('.')[2]}` | {default} | {allowed(field)} | {meaning} |"
        yield ""


def metrics_lines() -> Iterator[str]:
    yield (HERE / "metrics.md").read_text("utf-8").partition(MARK)[0] + MARK
    yield "\n| Measure | Unit | Range | Over periods | Meaning |\n|---|---|---|---|---|"
    for one in MEASURES.values():
        low, high = one.unit.low, one.unit.high
        limits = (
            ""
            if one.kind in (str, bool)
            else f"{low:g} to {high:g}"
            if high < math.inf
            else f"≥ {low:g}"
            if low > -math.inf
            else "any"
        )
        yield f"| `{one.name}` | {one.unit.name} | {limits} | {one.over_periods or ''} | {one.meaning} |"
    yield ""


def pages() -> dict[Path, str]:
    return {HERE / "scenario.md": "\n".join(scenario_lines()), HERE / "metrics.md": "\n".join(metrics_lines())}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
