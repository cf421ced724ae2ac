"""A scenario: everything that determines a run, checked."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import Field, ValidationError, field_validator
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from ...delivery.settings import DeliverySettings
from ...errors import InputError, unknown
from ...policies.registry import POLICIES, Policy, find_policy
from ...protocols.channel.settings import Faults, ProtocolSettings
from ...section import Section, describe_value
from ...world.settings.world import WorldSettings
from ..measures.own import OWN_MEASURES, OwnMeasure
from ..negotiation.engines import Engine
from .typed_units import plain_number_advice

FORMAT_VERSION = 1

Checked = TypeVar("Checked", bound=Section)


class Settings(WorldSettings):
    version: int = Field(default=FORMAT_VERSION, ge=1)
    """The version of the scenario format."""
    seed: int = Field(default=1, ge=0)
    """All randomness comes from this."""
    policies: tuple[str, ...] = Field(default=("social-matching", "popular", "random"), min_length=1)
    """The policies to run, all on the same world and requests."""
    measures: tuple[str, ...] | None = None
    """Which of your own measures to work out. Unless given, all that are registered."""
    engine: Engine = "auto"
    """`agents` runs Mesa agents, `fast` their compiled twin; `auto` takes `fast` where it can."""
    bound: bool = False
    """Add an upper bound on the expected hit ratio of any placement."""
    bound_method: Literal["auto", "linear-programme", "lagrangian"] = "auto"
    """`auto` takes the Lagrangian bound where the linear programme would be too large."""
    per_station: bool = False
    """Add the number, popularity and size of each station's files."""
    curves: bool = False
    """Keep the measures of a negotiation round by round, and add `rounds_to_95`."""
    faults: Faults = Field(default_factory=Faults)
    protocol: ProtocolSettings = Field(default_factory=ProtocolSettings)
    delivery: DeliverySettings = Field(default_factory=DeliverySettings)

    @property
    def curve_period(self) -> int | None:
        """The number of the period that has curves, if any has."""
        if not self.curves:
            return None
        return self.time.curve_period if self.time else 0

    @field_validator("version")
    @classmethod
    def _not_from_the_future(cls, version: int) -> int:
        """`version` is at most that of this release, which is its default."""
        if version > FORMAT_VERSION:
            raise ValueError(f"this cellcache reads scenarios up to version {FORMAT_VERSION}: upgrade it")
        return version

    @field_validator("policies")
    @classmethod
    def _known_once(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        """`policies` are built in or registered."""
        return tuple(find_policy(name).name for name in dict.fromkeys(names))

    @field_validator("measures", mode="before")
    @classmethod
    def _split_at_commas(cls, names: Any) -> Any:
        return [name for name in names.split(",") if name] if isinstance(names, str) else names

    @field_validator("measures")
    @classmethod
    def _registered(cls, names: tuple[str, ...] | None) -> tuple[str, ...] | None:
        """`measures` are registered."""
        for name in sorted(set(names or ()) - OWN_MEASURES.keys()):
            cause = unknown("measure of your own", name, OWN_MEASURES)
            raise ValueError(cause if OWN_MEASURES else f"no measure {name!r} is registered: load its plug-in")
        return names and tuple(dict.fromkeys(names))


@dataclass(frozen=True)
class Scenario:
    """A checked scenario: its settings, the policies to run, and the user's own measures."""

    settings: Settings
    policies: tuple[Policy, ...]  # each with its own table
    measures: tuple[OwnMeasure, ...]

    def as_dict(self) -> dict[str, Any]:
        """Every value, defaults included, as strict JSON can hold it."""
        own = {one.name: json.loads(one.table.model_dump_json()) for one in self.policies if one.table}
        values = json.loads(self.settings.model_dump_json())
        shared = {name: values[name] | table for name, table in own.items() if isinstance(values.get(name), dict)}
        return values | own | shared


def check_scenario(values: Mapping[str, Any], origins: Mapping[str, str]) -> Scenario:
    """Check a scenario's dotted keys. `origins` names the file that a key came from, for the error message."""
    tables = _nested(values)
    own: dict[str, Section] = {}
    for name, policy in POLICIES.items():
        if policy.settings and name in tables and (table := _take_table(tables, name, policy.settings)) is not None:
            own[name] = check_section(policy.settings, table, f"{name}.", origins)
    settings = check_section(Settings, tables, "", origins)
    for name in settings.policies:
        if (section := POLICIES[name].settings) and name not in own:
            own[name] = check_section(section, {}, f"{name}.")
    return Scenario(
        settings,
        tuple(replace(POLICIES[name], table=own.get(name)) for name in settings.policies),
        tuple(OWN_MEASURES[name] for name in (OWN_MEASURES if settings.measures is None else settings.measures)),
    )


def _take_table(tables: dict[str, Any], name: str, section: type[Section]) -> Any:
    """Remove a policy's table from `tables`, and return it.

    A user's policy may be older than a key of the same name, such as `time`. Then it gets only its own keys.
    """
    if name not in Settings.model_fields:
        return tables.pop(name)
    if not isinstance(table := tables[name], dict):
        return None
    own = {key: table.pop(key) for key in section.model_fields if key in table}
    if not table:
        del tables[name]
    return own


def all_keys() -> Iterator[tuple[str, FieldInfo]]:
    """Every dotted key of a scenario, the policies' own included."""
    return ((prefix + name, field) for prefix, _, name, field in all_fields())


def all_fields() -> Iterator[tuple[str, type[Section], str, FieldInfo]]:
    """For every key: its table's dotted prefix and class, and its name and field there."""
    yield from _fields(Settings, "")
    for name, policy in POLICIES.items():
        if policy.settings:
            yield from _fields(policy.settings, f"{name}.")


def _fields(section: type[Section], prefix: str) -> Iterator[tuple[str, type[Section], str, FieldInfo]]:
    for name, field in section.model_fields.items():
        candidates = field.annotation, *get_args(field.annotation)
        inner = next((one for one in candidates if isinstance(one, type) and issubclass(one, Section)), None)
        if inner:
            yield from _fields(inner, f"{prefix}{name}." + "NAME." * (get_origin(field.annotation) is dict))
        else:
            yield prefix, section, name, field


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    for key in sorted(values):
        *path, last = key.split(".")
        table = tables
        for depth, name in enumerate(path, 1):
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"{key}: {'.'.join(path[:depth])} is a value, not a table")
        table[last] = values[key]
    return tables


def check_section(
    section: type[Checked], table: Any, prefix: str = "", origins: Mapping[str, str] | None = None
) -> Checked:
    try:
        return section.model_validate(table)
    except ValidationError as error:
        problems = dict.fromkeys(_describe(problem, prefix, origins or {}) for problem in error.errors())
        raise InputError("\n".join(problems)) from None


def _describe(problem: ErrorDetails, prefix: str, origins: Mapping[str, str]) -> str:
    key = (prefix + ".".join(part for part in problem["loc"] if isinstance(part, str))).rstrip(".")
    given = problem["input"]
    origin = next(
        (file for one, file in origins.items() if f"{one}.".startswith(f"{key}.") or key.startswith(f"{one}.")), ""
    )
    if problem["type"] == "extra_forbidden":
        while isinstance(given, dict) and given:
            inner, given = next(iter(given.items()))
            key += f".{inner}"
        known = [one for one, _ in all_keys()]
        same_name = [one for one in known if one.rpartition(".")[2] == key.rpartition(".")[2]]
        nearest = " or ".join(map(repr, sorted(same_name, key=lambda one: one.count("."))))
        text = f"unknown key {key!r}. Did you mean {nearest}?" if same_name else unknown("key", key, known)
    elif problem["type"] == "model_type":
        example = next((one for one, _ in all_keys() if one.startswith(f"{key}.")), None)
        text = f"{key} is a table, not a value" + (f": set a key such as {example}" if example else "")
    else:
        text = describe_value(key, problem)
        if isinstance(given, str) and problem["type"].startswith(("float_", "int_")):
            text += f". {plain_number_advice(key, given)}"
    return f"{origin}: {text}" if origin else text
