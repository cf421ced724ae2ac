"""The replay page, the figures and the report."""
