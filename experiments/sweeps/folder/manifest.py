"""What a sweep folder says about itself."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from ....policies.own.sources import file_of
from ....readers.frame import Frame
from ....simulator.scenarios.layers import Draft
from ....simulator.scenarios.plugins import HELPER_HASHES
from ....simulator.scenarios.values import format_value
from ..batches import Point, column_of
from ..grid import Axes, points_of
from ..stopping import STOPPING_RULE
from .fingerprints import fingerprint, hash_input
from .identities import identities_of
from .provenance import SOURCE_HASH, versions

FORMAT_VERSION = 3


class Manifest(BaseModel):
    """The content of `manifest.json`."""

    model_config = ConfigDict(ser_json_inf_nan="strings")

    format_version: int = FORMAT_VERSION
    versions: dict[str, str]  # those that began the sweep; each part has its own
    source: str | None  # the hash of the code that filled in `scenario`
    seed: int
    scenario: dict[str, Any]  # every value at the first point, defaults included
    given: dict[str, str]  # what presets, files and arguments said, as it would be typed
    from_presets: dict[str, str] = {}  # which of those keys a preset said, and which preset
    axes: dict[str, list[str]]  # each value as it would be typed
    slots: list[int] = []  # the number in the names of each point's parts; its own, unless the grid has grown
    groups: list[list[str]]  # the policies that came together, and share parts; one empty group if they are an axis
    # By slot and policy: the identities that its parts may have, that of new parts last. Empty before version 3.
    identities: list[dict[str, list[str]]] = []
    input_hashes: dict[str, list[str]]  # by table of the scenario, in order of first use
    axis_hashes: dict[str, dict[str, str]]  # by axis of files and value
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

    @property
    def columns(self) -> list[str]:
        """The axes' columns in the table of results."""
        return [column_of(key) for key in self.axes]

    def identities_at(self, slot: int) -> dict[str, list[str]]:
        return self.identities[slot] if slot < len(self.identities) else {}


def describe_sweep(draft: Draft, points: Sequence[Point], axes: Axes, plugins: list[Path], **options: Any) -> Manifest:
    distinct = {id(point.inputs): point for point in points}
    hashes = {key: {name: hash_input(one, name) for name in one.inputs.readings} for key, one in distinct.items()}
    texts = {key: [format_value(value) for value in values] for key, values in axes.items()}
    input_hashes: dict[str, dict[str, None]] = {}
    axis_hashes: dict[str, dict[str, str]] = {}
    for point, values in zip(points, points_of(texts), strict=True):
        for name, digest in hashes[id(point.inputs)].items():
            input_hashes.setdefault(name, {})[digest] = None
            if (key := f"{name}.file") in values:
                axis_hashes.setdefault(key, {})[values[key]] = digest
    own = {policy.name: policy for point in points for policy in point.scenario.policies if not policy.built_in}
    measures = {one.name: one for point in points for one in point.scenario.measures}
    of_policies = {name: fingerprint(policy.function, plugins, policy.settings) for name, policy in own.items()}
    of_measures = {name: fingerprint(one.function, plugins) for name, one in measures.items()}
    identities = (identities_of(point, hashes[id(point.inputs)], of_policies, of_measures) for point in points)
    given = {key: [value] for key, value in draft.values.items()} | axes
    framed = [key for key, values in given.items() if any(isinstance(value, Frame) for value in values)]
    return Manifest(
        versions=versions(),
        source=SOURCE_HASH,
        seed=points[0].scenario.settings.seed,
        scenario=scenario_of(points),
        given={key: format_value(value) for key, value in draft.values.items()},
        from_presets={key: origin for key, origin in draft.origins.items() if origin.startswith("preset ")},
        axes=texts,
        groups=[[] if "policies" in axes else list(points[0].scenario.settings.policies)],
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
        **options,
    )


def scenario_of(points: Sequence[Point]) -> dict[str, Any]:
    """The scenario of a sweep, with each table as it is at the first point that has it."""
    first = {point.scenario.settings.policies: point.scenario for point in reversed(points)}
    tables: dict[str, Any] = {}
    for policies in dict.fromkeys(point.scenario.settings.policies for point in points):
        tables |= {name: table for name, table in first[policies].as_dict().items() if name not in tables}
    return tables
