"""What stands between users' own policies and a run."""
