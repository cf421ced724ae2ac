"""Pickling the user's measures of an environment, which plain pickle may refuse."""

import pickle
import sys
from typing import Any

import cloudpickle

from ...simulator.measures.own import OwnMeasure
from ...simulator.scenarios.plugins import PREFIX


class PicklableMeasure(OwnMeasure):
    """A user's measure that is pickled with its code if it has no name to import: a lambda, or a plug-in's."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "PicklableMeasure":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        plugins = {name for name in sys.modules if name.startswith(PREFIX)}
        modules = [sys.modules[name] for name in plugins - cloudpickle.list_registry_pickle_by_value()]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _measure_from, (cloudpickle.dumps(tuple(self)),)
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _measure_from(pickled: bytes) -> PicklableMeasure:
    return PicklableMeasure(*pickle.loads(pickled))
