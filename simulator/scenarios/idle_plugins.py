"""Warning of a plug-in that was loaded, but none of whose policies is run."""

import warnings
from collections.abc import Iterable
from pathlib import Path

from ...policies.registry import POLICIES
from .layers import Draft
from .schema import Settings


def warn_of_idle_plugins(draft: Draft, plugins: Iterable[Path]) -> None:
    chosen = draft.values.get("policies", Settings.model_fields["policies"].default)
    if not isinstance(chosen, list | tuple):
        return  # the check of the scenario refuses it
    for plugin in plugins:
        own = [name for name, policy in POLICIES.items() if policy.file == plugin]
        if own and not any(name in chosen for name in own):
            warnings.warn(f"no policy of the plug-in {plugin.name} is run. Add --policy {own[0]}", stacklevel=1)
