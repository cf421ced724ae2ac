from itertools import combinations

import numpy as np
from matplotlib.colors import to_rgb

from cellcache.drawing.palette import COLOURS, LOOKS, curve_styles
from cellcache.policies.registry import POLICIES


def test_every_policy_has_a_usual_look_of_its_own():
    assert set(LOOKS) == set(POLICIES)
    assert len(set(LOOKS.values())) == len(POLICIES)
    assert {colour for colour, _ in LOOKS.values()} <= set(COLOURS)


def test_no_colour_is_pale():
    """WCAG asks a contrast of 3 to 1 of graphics."""
    rgb = np.array([to_rgb(colour) for colour in COLOURS])
    luminance = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4) @ [0.2126, 0.7152, 0.0722]
    assert (1.05 / (luminance + 0.05)).min() >= 3


def test_no_two_curves_look_alike():
    for policies in [*combinations(POLICIES, 2), ("ufc", "ufc", "ufc", "random", "mine", "yours", None)]:
        looks = curve_styles(policies)
        for part in ("colour", "marker", "dashes"):
            assert len({getattr(look, part) for look in looks}) == len(policies)
    assert len({(look.marker, look.hollow) for look in curve_styles(list(POLICIES))}) == len(POLICIES)


def test_a_policy_keeps_its_look_among_strangers():
    assert curve_styles(["mine", "greedy"])[1][:2] == curve_styles(["greedy"])[0][:2]
