"""Migrates a manifest of version 1. Its parts open as they are, and say nothing of what made them."""

import tomllib
from pathlib import Path
from typing import Any

from ....simulator.scenarios.values import flattened, format_value


def migrated(content: dict[str, Any], scenario_path: Path) -> dict[str, Any]:
    scenario, axes = content["scenario"], content["axes"]
    hashes = {name: list(dict.fromkeys(digests)) for name, digests in content["input_hashes"].items()}
    files = {name: [text for text in axes.get(f"{name}.file", ()) if text != "null"] for name in hashes}
    return content | {
        "source": None,
        "given": _given(dict(flattened(scenario)), scenario_path),
        "groups": [[] if "policies" in axes else scenario["policies"]],
        "input_hashes": hashes,
        "axis_hashes": {
            f"{name}.file": dict(zip(texts, hashes[name], strict=True))
            for name, texts in files.items()
            if len(texts) == len(hashes[name])  # else two files were equal, and which two is not known
        },
        "stopping_rule": 1,
    }


def _given(resolved: dict[str, Any], scenario_path: Path) -> dict[str, str]:
    """The keys of resolved.toml, with their values as text.

    That file may have been edited since, so single values are the manifest's.
    """
    try:
        written = dict(flattened(tomllib.loads(scenario_path.read_text("utf-8"))))
    except (OSError, ValueError):
        written = resolved
    return {
        key: format_value(value if _holds_tables(value) else resolved[key])
        for key, value in written.items()
        if key in resolved
    }


def _holds_tables(value: Any) -> bool:
    """Whether a value is a list of tables. The manifest has those with their defaults filled in."""
    return isinstance(value, list) and any(isinstance(one, dict) for one in value)
