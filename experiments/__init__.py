"""Scenarios, one replication, sweeps, their store and statistics, and the studies."""
