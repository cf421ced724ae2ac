"""Checks the file that a sweep's rows are to be exported to."""

from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..simulator.outputs import SWEEP_CSV, check_outputs, real_path

# What a sweep and its report write into the folder, now or later.
FILES = ("manifest.json", "resolved.toml", ".lock", "report.html", "studies.json")
SUFFIXES_IN = {"parts": (".parquet",), "figures": (".png", ".pdf")}


def check_csv(path: Path, folder: Path, inputs: Iterable[Path]) -> None:
    """Raise `InputError` if the CSV file would replace an input, a part of the sweep's folder, or a foreign file."""
    real = real_path(path)
    if (
        any(real.is_relative_to(real_path(folder / name)) for name in FILES)
        or any(real_path(folder / name).is_relative_to(real) for name in SUFFIXES_IN)
        or any(real.parent == real_path(folder / name) and real.suffix in SUFFIXES_IN[name] for name in SUFFIXES_IN)
    ) and not real.is_dir():
        raise InputError(f"the sweep in {folder} needs {path} for itself: choose another name for the CSV file")
    check_outputs((path, SWEEP_CSV), inputs=inputs)
