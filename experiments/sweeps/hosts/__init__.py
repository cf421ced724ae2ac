"""A Ray cluster of our own across hosts: its head, the hosts that join it, and both as a Slurm job."""
