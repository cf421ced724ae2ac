"""The exit codes of the command."""

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
