"""Decides whether a call may add to a folder that holds results, so that no table ever mixes two experiments."""
