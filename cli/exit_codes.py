"""The exit codes of the command."""

BAD_INPUT, FAILED, INTERRUPTED, TERMINATED = 2, 1, 130, 143
