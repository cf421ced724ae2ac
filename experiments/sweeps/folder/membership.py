"""Decides whether a part belongs under its name in a sweep's folder."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ....readers.frame import LABEL
from ....simulator.scenarios.frames import FILE_KEYS
from ....simulator.scenarios.values import flattened, format_value, parse_value
from ..batches import column_of
from ..designs.grid import value_key
from .manifest import Manifest
from .parts import Part, PartContents


class SlotValues(NamedTuple):
    """The values of the point in a slot, as typed."""

    given: Mapping[str, str]
    varied: Mapping[str, str]  # also of the keys that it leaves out


def why_foreign(manifest: Manifest, part: Part, held: PartContents, point: SlotValues | None) -> str | None:
    """Why a part is not what its name says, or None if it is."""
    if point is None or part.group >= len(manifest.groups):
        return "its name stands for a point or a group of policies that the sweep does not have"
    if held.replications != range(part.first, part.end):
        return f"it does not hold just the replications {part.first} to {part.end - 1}, as its name says"
    recorded = manifest.identities_at(part.slot)
    if (wanted := manifest.groups[part.group] or list(recorded)) and set(wanted) != set(held.policies):
        return f"it holds the policies {', '.join(held.policies)}, and its name stands for {', '.join(wanted)}"
    if not held.identities:
        return _why_labels_differ(manifest, part, held.labels, point)
    if all(held.identities.get(name) in recorded.get(name, ()) for name in held.policies):
        return None
    if not recorded:
        return "it is from a newer sweep, and this folder can check it only once its own sweep has been run again"
    return (
        _why_labels_differ(manifest, part, held.labels, point, strict=False)
        or "it was made with another scenario, seed, input file, policy or measure"
    )


def _why_labels_differ(
    manifest: Manifest, part: Part, labels: Mapping[str, Any], point: SlotValues, strict: bool = True
) -> str | None:
    """Compare a part's labels with its slot's values. If `strict`, it must have a label for every given key."""
    here = dict(flattened(manifest.scenario)) | {key: parse_value(text) for key, text in point.varied.items()}
    if strict and (lacking := [key for key in point.given if column_of(key) not in labels]):
        return f"it is from a sweep that does not vary {lacking[0]}"
    for column, label in labels.items():
        key = column.removeprefix("scenario.")
        if key == "point" or _spellings(label) & _spellings(here.get(key)):
            continue
        # A file counts by content, and may have had another path. Only the path of another point tells against it.
        if key in FILE_KEYS and (
            LABEL.fullmatch(str(label))
            or format_value(label) not in {one.get(key) for one in manifest.overrides()}
            or manifest.slots
            or labels.get("point") == part.slot
        ):
            continue
        return f"it was made at {key}={label}, and its name stands for {key}={format_value(here.get(key))}"
    return None


def _spellings(value: Any) -> set[str]:
    """The texts by which to compare a label, which is itself text where its axis has values of several types."""
    if value == "Infinity":  # as the manifest's scenario has it
        return {"inf"}
    if isinstance(value, str):
        return {value, value_key(parse_value(value))}
    return {format_value(value), value_key(value)}
