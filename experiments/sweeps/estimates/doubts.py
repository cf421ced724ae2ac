"""Finds "doubts": reasons why a sample's 95% interval may cover the mean less often than that.

Student's interval needs more than 28 + 25 × skewness² values: Cochran's rule, in the form of Sugden, Smith and Jones
(2000). A sample that breaks it has one of these doubts:

skewed   its skewness is too great to be chance
few      it is too small to tell
equal    it has no spread: the measure is constant, or a rare outcome has not come up
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....simulator.measures.intervals import NORMAL_QUANTILE, Moments

Doubts = NDArray[Any]  # of the names below, with "" for none
MIN_COUNT = 28
SKEWED, FEW, EQUAL = "skewed", "few", "equal"
ROUNDING = 1e-12  # a spread below this share of the mean comes from the order of adding


def doubts_of(moments: Moments) -> Doubts:
    count, skewness = moments.count, moments.skewness
    equal = moments.squares <= count * (ROUNDING * moments.centre) ** 2
    enough = count > MIN_COUNT + 25 * skewness**2
    # The variance of the skewness of a normal sample.
    chance = 6 * np.maximum(count - 2, 0) / ((count + 1) * (count + 3))
    evident = (skewness**2 > NORMAL_QUANTILE**2 * chance) & (count > 2)
    return np.select([count < 2, equal, enough, evident], ["", EQUAL, "", SKEWED], FEW)


def doubts_of_differences(differences: Moments, own: Moments, baseline: Moments) -> Doubts:
    """The doubts of paired differences from the baseline, as policies × measures.

    Two long tails cancel in the skewness of a difference, so it inherits that doubt from either side.
    """
    doubts, skewed = doubts_of(differences), (doubts_of(own) == SKEWED) | (doubts_of(baseline) == SKEWED)
    inherits = skewed & (doubts != EQUAL) & (differences.count > 1)
    return np.where(inherits, SKEWED, doubts)
