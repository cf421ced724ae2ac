"""A failing case, written as a scenario file."""

import re
import shlex
import textwrap
from collections.abc import Sequence
from pathlib import Path

from ...simulator.outputs import FileKind
from ...simulator.safe_writing import write_text
from ...simulator.scenarios.layers import Draft
from ...simulator.scenarios.values import format_value
from .fault_lists import TABLES, Fault

FIRST_LINE = "# Written by cellcache check."
COUNTEREXAMPLE = FileKind("a counterexample of cellcache", re.escape(FIRST_LINE).encode())


def write_counterexample(
    path: Path, draft: Draft, faults: Sequence[Fault], explanation: str, options: list[str], only: list[str]
) -> None:
    """Write the draft with these faults. Its opening comment has the explanation, and the commands that replay it."""
    retest = ["--runs", "1", *(word for name in only for word in ("--only", name))]
    commands = ["cellcache", "run", path.name, *options], ["cellcache", "check", path.name, *options, *retest]
    comments = ["", *textwrap.wrap(explanation, 116), "", *(f"  {shlex.join(words)}" for words in commands)]
    printable = ("".join(one if one.isprintable() else " " for one in line) for line in comments)
    lines = [FIRST_LINE, *(f"# {line}".rstrip() for line in printable), "", draft.as_toml().rstrip()]
    for fault in faults:
        values = fault.model_dump(mode="json", exclude_none=True)
        lines += [
            "",
            f"[[faults.{TABLES[type(fault)]}]]",
            *(f"{key} = {format_value(one)}" for key, one in values.items()),
        ]
    write_text(path, "\n".join(lines) + "\n")
