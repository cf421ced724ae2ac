"""The identity of an experiment: a hash of all that determines one policy's rows at one point.

It says nothing of the grid, the other policies or the paths of files, so it is the same in every folder that runs that
experiment. Keys at their default are left out, so that a later release's new keys do not change it.
"""

import json
from collections.abc import Mapping
from dataclasses import fields

from ....simulator.scenarios.values import flattened
from ....world.inputs import Inputs
from ..batches import Point
from .fingerprints import Fingerprint, hash_json

_NOT_BY_VALUE = dict.fromkeys(("version", "policies", "measures"), True) | {
    one.name: {"file"} for one in fields(Inputs)
}


def identities_of(
    point: Point, inputs: Mapping[str, str], policies: Mapping[str, Fingerprint], measures: Mapping[str, Fingerprint]
) -> dict[str, str]:
    """The identity of each policy's experiment at a point, given the hashes of its inputs and of the user's code."""
    settings = point.scenario.settings
    values = json.loads(settings.model_dump_json(exclude_defaults=True, exclude=_NOT_BY_VALUE))
    shared = [sorted(flattened(values)), settings.time is None, sorted(inputs.items()), sorted(measures.items())]
    identities = {}
    for policy in point.scenario.policies:
        table = json.loads(policy.table.model_dump_json(exclude_defaults=policy.built_in)) if policy.table else {}
        own = [policy.name, sorted(flattened(table)), policies.get(policy.name)]
        identities[policy.name] = hash_json([shared, own])[:16]
    return identities
