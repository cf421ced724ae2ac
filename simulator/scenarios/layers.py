"""Putting a scenario together from a preset, files and overrides, before it is checked."""

import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...errors import InputError, unknown
from ...readers.containers.file_sets import files_of
from ...readers.frame import LABEL
from .frames import FLEET_KEY, parse_file_value, with_frame_copied
from .idle_keys import warn_of_idle_keys
from .key_paths import default_of, list_around, with_value
from .presets import PRESETS
from .schema import FORMAT_VERSION, Scenario, check_scenario
from .values import flattened, format_value, parse_toml, split_axis

Source = str | os.PathLike[str] | Mapping[str, Any]

POINTS = ("points", "vary")  # the keys of `[sweep]` that may hold a list of points, or name its file

# Keys that say the same thing in different ways: a later layer's choice replaces an earlier one's.
ALTERNATIVES = (
    {"stations.file", "stations.count", "stations.density_per_km2"},
    {"stations.file", "stations.devices"},
    {"stations.cache_files", "stations.cache_mb", "stations.cache_ratio"},
    {"users.file", "users.count"},
    {"demand.file", "demand.zipf"},
    {"demand.file", "demand.drift"},
    {"demand.train_fraction", "demand.train_s", "demand.train_until"},
    {"mobility.file", "mobility.model"},
    {"area.radius_m", "area.width_m"},
    {"area.radius_m", "area.height_m"},
)


@dataclass(frozen=True)
class Draft:
    """A scenario that is not checked yet: values by dotted key, and the file or preset that each came from.

    `sweep` is the `[sweep]` table, and `files` are the scenario file and its bases.
    """

    values: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    sweep: dict[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()

    def updated(self, layer: Mapping[str, Any], origin: str = "", folder: Path | None = None) -> "Draft":
        """A copy with the values of `layer` on top. None puts a key back to its default.

        A key inside a list, such as `faults.crashes.0.round`, changes that one value of the list.
        """
        new = dict(flattened(layer))
        sweep = {key.removeprefix("sweep."): new.pop(key) for key in list(new) if key.startswith("sweep.")}
        sweep = {key: _axis_located(key, values, folder) for key, values in sweep.items()}
        for key, outer in [(key, outer) for key in new if (outer := list_around(key))]:
            held = located(outer, new.get(outer, self.values.get(outer)), folder)
            new[outer] = with_value(default_of(outer) if held is None else held, outer, key, new.pop(key))
        if not origin:
            new = {key: with_frame_copied(key, value) for key, value in new.items()}
        given = {key for key, value in new.items() if value is not None}
        replaced = set(new).union(*(keys for keys in _alternatives(given) if keys & given))
        replaced |= self.outdated_by(given)
        kept = [key for key in self.values if not any(f"{key}.".startswith(f"{one}.") for one in replaced)]
        values = {key: self.values[key] for key in kept} | {
            key: located(key, new[key], folder) for key in new if key in given
        }
        origins = {key: self.origins[key] for key in kept} | dict.fromkeys(given, origin)
        return Draft(values, origins, self.sweep | sweep, self.files)

    def input_files(self) -> list[Path]:
        """The scenario file, its bases, and the data files that it names, also in the design of a sweep."""
        varied = [(key, one) for key, values in self.sweep.items() if isinstance(values, list) for one in values]
        varied += [pair for key, one in varied if key in POINTS and isinstance(one, dict) for pair in one.items()]
        varied += [("points.file", self.sweep.get(key)) for key in POINTS]
        return [*self.files, *data_files([*self.values.items(), *varied])]

    def outdated_by(self, keys: Iterable[str]) -> set[str]:
        """The keys that new ones make obsolete: a preset's library says nothing about the user's."""
        from_preset = self.origins.get("library.count", "").startswith("preset ")
        return {"library.count"} if from_preset and {"demand.file", "library.file"} & set(keys) else set()

    def as_toml(self) -> str:
        values = {"version": FORMAT_VERSION} | dict(sorted(self.values.items()))
        return "".join(f"{key} = {format_value(value)}\n" for key, value in values.items())

    def check(self) -> Scenario:
        scenario = check_scenario(self.values, self.origins)
        warn_of_idle_keys(scenario.settings, self.origins)
        return scenario


def load_draft(source: Source, folder: Path | None = None, within: tuple[Path, ...] = ()) -> Draft:
    """Load a preset's name, a TOML file, or a mapping shaped like one. A file wins over a preset of its name."""
    if isinstance(source, Mapping):
        tables, origin = dict(source), ""
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a preset's name, a TOML file or a dict, not {source!r}")
    else:
        path, origin = (folder or Path()) / Path(source).expanduser(), os.fspath(source)
        if not os.path.isfile(path) or (origin in PRESETS and path.resolve() in within):
            path, origin = _preset(origin, path), f"preset {origin}"
        if path.resolve() in within:
            raise InputError(f"{origin}: its base leads back to itself")
        tables, folder, within = _read_toml(path), path.parent, (*within, path.resolve())
    base = tables.pop("base", None)
    below = Draft() if base is None else load_draft(base, folder, within)
    return replace(below.updated(tables, origin, folder), files=below.files or within)


def data_files(values: Iterable[tuple[str, Any]]) -> list[Path]:
    """The data files among these keys and values of a scenario."""
    files: list[Path] = []
    for key, value in values:
        is_fleet = key.endswith(FLEET_KEY)
        for path in value if is_fleet and isinstance(value, list) else [value]:
            if key.endswith(".file") and isinstance(path, str | os.PathLike):
                with suppress(InputError):  # whoever reads them says what is wrong
                    files += files_of(Path(path)) if is_fleet else [Path(path)]
    return list(filter(os.path.isfile, files))


def _alternatives(given: set[str]) -> Iterator[set[str]]:
    """The keys that this one excludes. A tier's keys exclude one another as those of all stations do."""
    yield from ALTERNATIVES
    for tier in {key.rpartition(".")[0] for key in given if key.startswith("stations.tiers.")}:
        for keys in ALTERNATIVES:
            yield {tier + key.removeprefix("stations") for key in keys if key.startswith("stations.")}


def _preset(name: str, path: Path) -> Path:
    if name in PRESETS:
        return PRESETS[name]
    if name and os.path.isdir(path):
        raise InputError(f"{path}: this is a folder, not a scenario file")
    if name and (path.suffix or len(Path(name).parts) > 1):
        raise InputError(f"{path}: no such scenario file")
    raise InputError(unknown("preset", name, PRESETS))


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        if not text.strip():
            raise InputError(f"{path}: the file is empty. `cellcache init` writes a scenario to start from")
        return parse_toml(text.replace("\r\n", "\n").replace("\r", "\n"), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8 text. Save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        escape = any(word in str(error).lower() for word in ("escaped", "hex"))
        hint = ". Write a Windows path with / or in 'single quotes'" if escape else ""
        raise InputError(f"{path}: not a valid TOML file: {error}{hint}") from None


def located(key: str, value: Any, folder: Path | None) -> Any:
    """A value with its path taken from `folder`, if it is a file's. Names of policies become a list."""
    if key == "policies" and isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    if key == FLEET_KEY and isinstance(value, list):
        return [located(key, one, folder) for one in value]
    if key.endswith(".file") and key.count(".") == 1 and isinstance(value, str) and not LABEL.fullmatch(value):
        return os.path.abspath((folder or Path()) / Path(value).expanduser())
    return value


def _point_located(point: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    return {key: located(key, value, folder) if key.endswith(".file") else value for key, value in flattened(point)}


def _axis_located(key: str, values: Any, folder: Path | None) -> Any:
    if key in POINTS and isinstance(values, str):
        return located("points.file", values, folder)
    if key in POINTS and isinstance(values, list):
        return [_point_located(point, folder) if isinstance(point, Mapping) else point for point in values]
    if not key.endswith(".file"):
        return values
    key = key.removeprefix("vary.")
    listed = [parse_file_value(key, one) for one in split_axis(values)] if isinstance(values, str) else values
    return [located(key, one, folder) for one in listed] if isinstance(listed, list) else values
