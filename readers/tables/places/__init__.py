"""Formats of points and of tracks."""
