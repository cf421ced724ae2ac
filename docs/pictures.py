"""Draws the manual's charts, its map and its message diagram again: python docs/pictures.py [NAME ...].

Without a name it draws all. `deadline` takes some minutes.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from matplotlib import pyplot
from matplotlib.axes import Axes
from playwright.sync_api import sync_playwright

import cellcache
from cellcache.experiments.studies import STUDIES

HERE = Path(__file__).parent
EXAMPLES = HERE.parent / "examples"
sys.path.append(str(HERE.parent / "tests"))
from chromium import launch  # noqa: E402


def save(picture: Axes | bytes, name: str) -> None:
    if isinstance(picture, bytes):
        (HERE / f"{name}.png").write_bytes(picture)
    else:
        picture.figure.savefig(HERE / f"{name}.png", dpi=130)


def deadline(folder: Path) -> Axes:
    """The sweep over loss of the study `time`."""
    sweep = cellcache.sweep(**vars(STUDIES["time"].designs(False)["loss"]), out=folder)
    figure, panels = pyplot.subplots(1, 2, figsize=(8.5, 4.2), layout="constrained")
    for axes, measure in zip(panels, ("hit_ratio", "backhaul_ratio"), strict=True):
        legend = sweep.plot(measure, ax=axes).get_legend()
        legend.remove()
    names = [text.get_text() for text in legend.get_texts()]
    figure.legend(legend.legend_handles, names, loc="outside lower center", ncols=5, frameon=False, handlelength=3)
    return panels[0]


def example(name: str, folder: Path) -> Axes:
    return cellcache.sweep(EXAMPLES / f"{name}.toml", out=folder, workers=1).plot("expected_hit_ratio")


def convergence(folder: Path) -> Axes:
    sweep = cellcache.sweep("helpers", vary={"faults.loss": [0, 0.3, 0.6]}, reps=200, curves=True, out=folder)
    return sweep.plot("blocking_pairs", along="round")


def map_of_tiers(_: Path) -> Axes:
    tiers = EXAMPLES / "two-tiers.toml"
    greedy = cellcache.run(tiers, policies="greedy")["greedy"]
    return cellcache.build_world(tiers).plot(greedy, file="f3", width=5)


def diagram(folder: Path) -> bytes:
    """The top of the page that `check` writes."""
    cellcache.check("helpers", set={"protocol.transport": "plain"}, out=folder, workers=1)
    with sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport={"width": 1120, "height": 900}, reduced_motion="reduce")
        page.goto((folder / "replay.html").as_uri())
        height = page.locator("#replay").evaluate("replay => replay.offsetTop")
        return page.screenshot(clip={"x": 0, "y": 0, "width": 1120, "height": height})


PICTURES = {
    "gossip": partial(example, "gossip"),
    "two-tiers": partial(example, "two-tiers"),
    "deadline": deadline,
    "convergence": convergence,
    "map": map_of_tiers,
    "diagram": diagram,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        for name in sys.argv[1:] or PICTURES:
            save(PICTURES[name](Path(work, name)), name)
