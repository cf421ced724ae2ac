"""The simulator: from a scenario to the measures of one replication. `policy_run.py` has the loop."""
