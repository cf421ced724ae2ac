"""A measure of your own: cellcache run city --plugin examples/own_measure.py"""

import pandas as pd

import cellcache


@cellcache.measure("fairness", label="fairness (Jain's index)")
def fairness(world: cellcache.World, result: object, outcomes: pd.DataFrame) -> float | None:
    """1 if all users have the same hit ratio, and 1/n if one of n has all the hits."""
    ratios = outcomes.groupby("user")["hit"].mean()
    return ratios.mean() ** 2 / (ratios**2).mean() if ratios.any() else None
