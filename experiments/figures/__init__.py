"""Drawing charts: the one path of reports, studies and `plot`."""
