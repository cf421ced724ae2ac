"""`cellcache lab`: a server for the replay page, on which one changes the faults of a run."""
