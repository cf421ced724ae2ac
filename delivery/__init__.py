"""Serving requests from what the stations hold, and the measures of how well that goes."""
