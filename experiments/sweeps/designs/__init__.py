"""The points of a sweep: a list or a sample, crossed with a grid of axes."""
