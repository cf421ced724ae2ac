"""Draws the charts of reports, studies and `plot`."""
