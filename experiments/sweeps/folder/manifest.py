"""What a sweep folder says about itself."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from ....policies.own.sources import file_of
from ....readers.frame import LABEL
from ....simulator.scenarios.frames import FILE_KEYS
from ....simulator.scenarios.layers import Draft, data_files
from ....simulator.scenarios.plugins import HELPER_HASHES
from ....simulator.scenarios.values import format_value, parse_value
from ..batches import Point, column_of
from ..designs.grid import crossed, keys_of, text_key
from ..stopping import STOPPING_RULE
from .fingerprints import fingerprint, hash_input
from .identities import identities_of
from .provenance import SOURCE_HASH, versions
from .shard import Shard

FORMAT_VERSION = 3


class Hypercube(BaseModel):
    """A Latin-hypercube sample as it was drawn, so that it outlasts a change in SciPy's generator."""

    ranges: dict[str, tuple[int | float, int | float]]
    fractions: dict[str, list[float]]  # by key: how far into its range each point lies

    @property
    def size(self) -> int:
        return max(map(len, self.fractions.values()))

    @property
    def typed_ranges(self) -> list[str]:
        return [f"{key}={low}:{high}" for key, (low, high) in self.ranges.items()]


class Layout(BaseModel):
    """The points of a sweep: each listed one at every combination of the axes. Values are as they would be typed."""

    axes: dict[str, list[str]]
    listed: list[dict[str, str]] = []  # each with only the keys that it gives; empty for a grid alone
    left_out: list[dict[str, str]] = []  # by point, if any leaves out a key or gives null: its values of those
    sample: Hypercube | None = None  # that the listed points are
    points_file: str | None = None  # that they were read from

    @property
    def varied(self) -> list[str]:
        """The keys that the listed points give, and then the axes."""
        return keys_of(self.listed, self.axes)

    @property
    def columns(self) -> list[str]:
        """The columns of the varied keys in the table of results."""
        return [column_of(key) for key in self.varied]

    @property
    def listed_columns(self) -> list[str]:
        """Those of the `columns` that are not axes."""
        return [column_of(key) for key in keys_of(self.listed, {})]

    def overrides(self) -> list[dict[str, str]]:
        """For each point, the keys that it sets."""
        return crossed(self.listed, self.axes)

    def points(self) -> list[dict[str, str]]:
        """For each point, its value of every varied key."""
        keys, points = self.varied, self.overrides()
        if self.left_out:
            points = [given | kept for given, kept in zip(points, self.left_out, strict=True)]
        return [{key: point[key] for key in keys} for point in points]


class Manifest(Layout):
    """The content of `manifest.json`."""

    model_config = ConfigDict(ser_json_inf_nan="strings")

    format_version: int = FORMAT_VERSION
    versions: dict[str, str]  # those that began the sweep; each part has its own
    source: str | None  # the hash of the code that filled in `scenario`
    seed: int
    scenario: dict[str, Any]  # every value at the first point, defaults included
    given: dict[str, str]  # what presets, files and arguments said, as it would be typed
    from_presets: dict[str, str] = {}  # which of those keys a preset said, and which preset
    # The number in the names of each point's parts. Empty if that is its own. Equal points have the same.
    slots: list[int] = []
    groups: list[list[str]]  # the policies that came together, and share parts; one empty group if they are an axis
    # By slot and policy: the identities that its parts may have, that of new parts last. Empty before version 3.
    identities: list[dict[str, list[str]]] = []
    input_hashes: dict[str, list[str]]  # by table of the scenario, in order of first use
    axis_hashes: dict[str, dict[str, str]]  # by varied key of files and value
    plugin_hashes: dict[str, str]  # by policy
    measures: dict[str, str] = {}  # the labels of the user's own
    measure_hashes: dict[str, str] = {}
    helper_hashes: dict[str, str] = {}  # by module that a plug-in imports from beside it
    plugins: list[str]
    from_python: list[str] = []  # what was given as objects, so that no command line can name it
    reps: int
    until_ci: dict[str, float] = {}
    stopping_rule: int = STOPPING_RULE
    baseline: str | None = None
    shard: Shard | None = None

    @property
    def share(self) -> range | None:
        """The replications that this folder is to hold, if it is a shard."""
        return self.shard.share(self.reps) if self.shard else None

    def point_slots(self) -> list[int]:
        return self.slots or list(range(len(self.overrides())))

    def input_files(self) -> list[Path]:
        """The data files, the plug-ins and the file of points."""
        texts = {*self.given.items(), *(pair for point in self.overrides() for pair in point.items())}
        files = data_files((key, parse_value(text)) for key, text in texts if key in FILE_KEYS)
        return [*files, *map(Path, filter(None, [*self.plugins, self.points_file]))]

    def identities_at(self, slot: int) -> dict[str, list[str]]:
        return self.identities[slot] if slot < len(self.identities) else {}


def describe_sweep(
    draft: Draft, points: Sequence[Point], layout: Layout, plugins: list[Path], **options: Any
) -> Manifest:
    distinct = {id(point.inputs): point for point in points}
    hashes = {key: {name: hash_input(one, name) for name in one.inputs.readings} for key, one in distinct.items()}
    texts, distinct_points = layout.points(), {}
    slots = [distinct_points.setdefault(tuple(map(text_key, one.values())), len(distinct_points)) for one in texts]
    input_hashes: dict[str, dict[str, None]] = {}
    axis_hashes: dict[str, dict[str, str]] = {}
    for point, values in zip(points, texts, strict=True):
        for name, digest in hashes[id(point.inputs)].items():
            input_hashes.setdefault(name, {})[digest] = None
            if (key := f"{name}.file") in values:
                axis_hashes.setdefault(key, {})[values[key]] = digest
    own = {policy.name: policy for point in points for policy in point.scenario.policies if not policy.built_in}
    measures = {one.name: one for point in points for one in point.scenario.measures}
    of_policies = {name: fingerprint(policy.function, plugins, policy.settings) for name, policy in own.items()}
    of_measures = {name: fingerprint(one.function, plugins) for name, one in measures.items()}
    by_slot = dict(zip(slots, points, strict=True)).values()
    identities = (identities_of(point, hashes[id(point.inputs)], of_policies, of_measures) for point in by_slot)
    given = {key: format_value(value) for key, value in draft.values.items()}
    framed = dict.fromkeys(key for one in [given, *texts] for key in one if LABEL.fullmatch(one[key].strip('"')))
    return Manifest(
        versions=versions(),
        source=SOURCE_HASH,
        seed=points[0].scenario.settings.seed,
        scenario=scenario_of(points),
        given=given,
        from_presets={key: origin for key, origin in draft.origins.items() if origin.startswith("preset ")},
        slots=slots if len(by_slot) < len(points) else [],
        groups=[[] if "policies" in layout.varied else list(points[0].scenario.settings.policies)],
        identities=[{policy: [identity] for policy, identity in one.items()} for one in identities],
        input_hashes={name: list(digests) for name, digests in input_hashes.items()},
        axis_hashes=axis_hashes,
        plugin_hashes={name: one.source for name, one in of_policies.items()},
        measures={name: one.label for name, one in measures.items()},
        measure_hashes={name: one.source for name, one in of_measures.items()},
        from_python=[f"the policy {name}" for name, policy in own.items() if policy.file not in plugins]
        + [f"the measure {name}" for name, one in measures.items() if file_of(one.function) not in plugins]
        + [f"the DataFrame of {key}" for key in framed]
        + ["the graph"] * any(one.format == "NetworkX" for one in points[0].inputs.readings.values()),
        helper_hashes={name: digest for one in plugins for name, digest in HELPER_HASHES.get(one, {}).items()},
        plugins=[str(plugin) for plugin in plugins],
        **dict(layout),
        **options,
    )


def scenario_of(points: Sequence[Point]) -> dict[str, Any]:
    """The scenario of a sweep, with each table as it is at the first point that has it."""
    first = {point.scenario.settings.policies: point.scenario for point in reversed(points)}
    tables: dict[str, Any] = {}
    for policies in dict.fromkeys(point.scenario.settings.policies for point in points):
        tables |= {name: table for name, table in first[policies].as_dict().items() if name not in tables}
    return tables
