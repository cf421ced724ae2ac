"""The page of a failing case."""

from pathlib import Path

from ..watching.watch import watch
from .explanation import Case


def write_case_page(path: Path, case: Case) -> None:
    watch(case.failing, out=path)
