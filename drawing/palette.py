"""How curves look. A policy has a usual colour and marker, and gives them up only to an earlier curve of its figure.

All colours are dark enough for a thin line on white. In grey, the markers and dashes tell the curves apart.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

BLUE, VERMILION, GREEN, BLACK, PURPLE = "#0072B2", "#D55E00", "#009E73", "#000000", "#882288"
OLIVE, PINK, GREY, BROWN, INDIGO = "#8A8000", "#D6609A", "#808080", "#7A3010", "#221A88"
COLOURS = (BLUE, VERMILION, GREEN, BLACK, PURPLE, OLIVE, PINK, GREY, BROWN, INDIGO)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*", "<", ">", "p", "h", "d")
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (2, 3)))
LOOKS = {
    "social-matching": (BLUE, "o"),
    "helper-matching": (GREEN, "s"),
    "restaurant-game": (INDIGO, "D"),
    "propcaching": (VERMILION, "^"),
    "ufc": (PINK, "v"),
    "cooperative": (BLACK, "P"),
    "greedy": (BLUE, "<"),
    "optimal": (BLACK, "*"),
    "popular": (GREEN, "D"),
    "round-robin": (PURPLE, ">"),
    "recent": (INDIGO, "s"),
    "random": (OLIVE, "X"),
    "none": (GREY, "p"),
    "gossip": (VERMILION, "o"),
    "adaptive-gossip": (PURPLE, "o"),
    "geographic": (PURPLE, "s"),
    "hindsight": (GREY, "*"),
    "belady": (BROWN, "*"),
    "lru-all": (PINK, ">"),
    "qlru": (INDIGO, "v"),
    "lru": (BROWN, "^"),
    "lfu": (PURPLE, "P"),
    "lfu-decay": (GREEN, "X"),
    "lfu-pooled": (BLUE, "h"),
    "fifo": (PINK, "<"),
}

Choice = TypeVar("Choice")


class CurveStyle(NamedTuple):
    colour: str
    marker: str
    hollow: bool
    dashes: Any


def curve_styles(policies: Sequence[str | None], taken: Sequence[CurveStyle] = ()) -> list[CurveStyle]:
    """Choose a style for each curve of a figure by its policy, avoiding the styles already `taken`.

    Nothing is used twice until all its alternatives are used: colours after 10 curves, and markers after 26.
    """
    usual = [LOOKS.get(policy or "") for policy in policies]
    colours = _assign([one and one[0] for one in usual], COLOURS, (look.colour for look in taken))
    shapes = [(marker, hollow) for hollow in (False, True) for marker in MARKERS]
    markers = _assign(
        [one and (one[1], False) for one in usual], shapes, ((look.marker, look.hollow) for look in taken)
    )
    return [
        CurveStyle(colour, marker, hollow, DASHES[place % len(DASHES)])
        for place, (colour, (marker, hollow)) in enumerate(zip(colours, markers, strict=True), len(taken))
    ]


def _assign(wishes: Sequence[Choice | None], choices: Sequence[Choice], taken: Iterable[Choice]) -> list[Choice]:
    """Assign one of `choices` for each wish. The first to wish for one gets it; the others get the least used."""
    uses, given = Counter(taken), {}
    for place, wish in enumerate(wishes):
        if wish is not None and not uses[wish]:
            given[place] = wish
            uses[wish] += 1
    for place in range(len(wishes)):
        if place not in given:
            given[place] = min(choices, key=uses.__getitem__)
            uses[given[place]] += 1
    return [given[place] for place in range(len(wishes))]
