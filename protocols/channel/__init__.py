"""The faults of a run: lost, late and doubled packets, partitions, and agents that fail."""
