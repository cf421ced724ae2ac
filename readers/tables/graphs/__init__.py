"""Formats of graphs and sparse matrices."""
