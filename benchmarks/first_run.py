"""The first `cellcache run city` after installing, when nothing is compiled yet, against release 0.2.0."""

import compileall
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from measuring import show
from released import current, python, released

from cellcache.cli import COMPILING

TURNS = 2


class Times(NamedTuple):
    notice_s: float
    wall_s: float
    cpu_s: float


def run_city(package: Path, kept: str) -> Times:
    ran = python(package, "-m", "cellcache", "run", "city", NUMBA_CACHE_DIR=kept)
    return Times(ran.lines.get(COMPILING, float("inf")), ran.wall_s, ran.cpu_s)


def first_and_second(package: Path) -> list[Times]:
    with TemporaryDirectory() as kept:
        return [run_city(package, kept), run_city(package, kept)]


def least(runs: tuple[Times, ...]) -> Times:
    return Times._make(map(min, zip(*runs, strict=True)))


def show_share(what: str, now_s: float, then_s: float, at_most: float) -> None:
    show(what, now_s / then_s, f"{now_s:.1f} s against {then_s:.1f} s", at_most=at_most)


def main() -> None:
    with released("0.2.0") as old, current() as new:
        for package in (old, new):
            compileall.compile_dir(package, quiet=1)  # to bytecode, as pip does
        turns = [first_and_second(old) + first_and_second(new) for _ in range(TURNS)]
    old_first, old_second, first, second = map(least, zip(*turns, strict=True))
    show("seconds until the first run says that it compiles", first.notice_s, f"of {first.wall_s:.1f} s", at_most=3)
    show_share("the first run over that of 0.2.0", first.wall_s, old_first.wall_s, at_most=2)
    show_share("the same in CPU time", first.cpu_s, old_first.cpu_s, at_most=2)
    show_share("the second run over that of 0.2.0, in CPU time", second.cpu_s, old_second.cpu_s, at_most=1.4)


if __name__ == "__main__":
    main()
