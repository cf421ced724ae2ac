"""The presets: scenario files that ship with the package. The first line of each says what it is."""

from pathlib import Path

PRESETS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


def summary_of(name: str) -> str:
    return PRESETS[name].read_text("utf-8").partition("\n")[0].removeprefix("# ")
