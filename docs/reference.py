"""Writes scenario.md and the table of measures in metrics.md from their declarations: python docs/reference.py"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from cellcache.protocols.channel.outage_schedule import MOST_OUTAGES
from cellcache.section import Section
from cellcache.simulator.measures.result import MEASURES
from cellcache.simulator.scenarios.schema import Settings, all_fields
from cellcache.simulator.scenarios.values import MOST_BITS, MOST_LEVELS, format_value
from cellcache.simulator.timeline import MOST_PERIODS
from cellcache.world.changes.movement import MOST_LEGS
from cellcache.world.space.regions import MOST_SPARE_POINTS

HERE = Path(__file__).parent
MARK = "<!-- From here on written by docs/reference.py. -->"
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<", "min_length": "length ≥", "max_length": "length ≤"}
OPENING = f"""\
# Scenario reference

<!-- Written by docs/reference.py from the models. -->

A scenario is a TOML file, or the name of a preset. Every key has a default. `base` names a preset or another file to
start from, and paths are relative to the file. `--set table.key=value` overrides a key, and `null` puts it back to its
default. A key replaces its alternatives from the base: `file` a `count`, or `cache_mb` a `cache_files`. The `[sweep]`
table is described under [Sweeps](sweeps.md).

Numbers are finite unless a key allows `inf`. A whole number has at most {MOST_BITS:,} bits, and lists and tables nest
at most {MOST_LEVELS} deep. Rules that tie keys together follow each table, and some limits are
[checked when a run starts](#limits-of-a-run).
"""
CLOSING = f"""\
## Limits of a run

These depend on several tables, on the data or on the machine. [File formats](formats.md) has the rules for files.

| Keys | Limit |
|---|---|
| All counts and sizes | The estimated memory, times a sweep's workers, fits in the machine's. |
| `time.period_s` | A run has at most {MOST_PERIODS:,} periods. |
| `mobility.speed_mps`, `mobility.pause_s`, `area` | Under random waypoint, all users together walk at most \
{MOST_LEGS:,.0f} legs, each taken as a third of the longer side and a pause. The area's diagonal over the speed is a \
finite number. |
| The rates of `radio` and `backhaul` | Under `slots`, each download takes a finite number of slots. |
| `demand.requests` | At least one request comes while measuring. |
| `demand.popularity` | A list has as many weights as the library has files. |
| `demand.drift` | `shot-noise` excludes `library.file`. |
| `demand.train_fraction` | It leaves a play to measure on, and a request to count if `library.count` cuts a log's \
library. |
| `demand.train_s`, `demand.train_until` | The log has times, and the split lies between its first and last request. |
| `stations.count`, `stations.min_sum_rate_mbps` | With `devices`, the count is at most that of the users, and some \
device reaches the rate. |
| `stations.tiers` | With a `file`, each tier is named in it. |
| `cache_files`, `cache_mb`, `cache_ratio` | Where files differ in size, all caches are counted in files or none is. |
| `mobility.file` | Tracks overlap a sites file in space, and a timed log in time. Unless such a log or \
`demand.window_s` gives the run's length, they have more than one time. |
| `stations.file`, `users.file`, `mobility.file` | All give degrees, or all give metres. |
| `side`, `other_side`, `agents`, `sender` and `receiver` in `faults` | Each name is that of one agent or role. \
Users do not crash, and only stations have outages. |
| `faults.crashes` | Each table makes agents fail at most {MOST_OUTAGES:,} times, on average. |
| `stations.layout` | A `hexagonal` lattice has at most {MOST_SPARE_POINTS:,} more points along a side than stations. |
| `engine` | `fast` runs no protocol of your own, no phases and no named faults, and only \
`gossip` under `faults.crashes` or detected termination. |
| `protocol.transport` | `repeat` needs policies that [can run on it](protocols.md). |
"""


def number(limit: float) -> str:
    """A limit, exactly and briefly."""
    short = f"{limit:.0e}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
    return short if float(short) == limit and not 1e-3 <= abs(limit or 1) < 1e6 else f"{limit:,.15g}"


def limits(declared: Any) -> Iterator[str]:
    """The choices and limits in a field, in a type at any depth, or in one of pydantic's constraints."""
    origin, inner = get_origin(declared), get_args(declared)
    if isinstance(declared, FieldInfo):
        inner = declared.annotation, *declared.metadata
    if origin is Literal:
        yield from (f"`{choice}`" for choice in inner)
        return
    if origin is tuple and ... not in inner:
        yield f"length {len(inner)}"
    yield from (f"{sign} {number(getattr(declared, name))}" for name, sign in SIGNS.items() if hasattr(declared, name))
    if getattr(declared, "allow_inf_nan", False):
        yield "`inf` too"
    for one in inner:
        yield from (f"each {limit}" if origin in (dict, tuple) else limit for limit in limits(one))


def rules(section: type[Section]) -> Iterator[str]:
    """What a table's validators enforce, as their docstrings say it."""
    declared = section.__pydantic_decorators__
    for validator in (*declared.field_validators.values(), *declared.model_validators.values()):
        if validator.func.__doc__:
            yield " ".join(validator.func.__doc__.split())


def tables_within(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for one in get_args(annotation):
        yield from tables_within(one)


def documented_fields() -> Iterator[tuple[str, type[Section], str, FieldInfo]]:
    """Every key, and those of the tables that are a key's value, as in `demand.classes`."""
    for prefix, section, name, field in all_fields():
        yield prefix, section, name, field
        for inner in tables_within(field.annotation):
            yield from ((f"{prefix}{name}.", inner, *entry) for entry in inner.model_fields.items())


def scenario_lines() -> Iterator[str]:
    yield OPENING
    fields = list(documented_fields())
    sections = {"": Settings} | {prefix: section for prefix, section, _, _ in fields}
    for prefix, section in sections.items():
        yield f"## {prefix[:-1] or 'Top level'}\n\n| Key | Default | Allowed | Meaning |\n|---|---|---|---|"
        for name, field in ((name, field) for table, _, name, field in fields if table == prefix):
            default = (
                "required"
                if field.is_required()
                else ""
                if field.default is None
                else f"`{format_value(field.default)}`"
            )
            meaning = " ".join(str(field.description).split())
            yield f"| `{name}` | {default} | {', '.join(limits(field))} | {meaning} |"
        if enforced := [f"- {rule}" for rule in rules(section)]:
            yield from ("", *enforced)
        yield ""
    yield CLOSING


def metrics_lines() -> Iterator[str]:
    yield (HERE / "metrics.md").read_text("utf-8").partition(MARK)[0] + MARK
    yield "\n| Measure | Unit | Range | Over periods | Meaning |\n|---|---|---|---|---|"
    for one in MEASURES.values():
        low, high = one.unit.low, one.unit.high
        span = (
            ""
            if one.kind in (str, bool)
            else f"{low:g} to {high:g}"
            if high < math.inf
            else f"≥ {low:g}"
            if low > -math.inf
            else "any"
        )
        yield f"| `{one.name}` | {one.unit.name} | {span} | {one.over_periods or ''} | {one.meaning} |"
    yield ""


def pages() -> dict[Path, str]:
    return {HERE / "scenario.md": "\n".join(scenario_lines()), HERE / "metrics.md": "\n".join(metrics_lines())}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
