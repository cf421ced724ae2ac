"""Messages, state machines, the faulty channel and the checkers. No Mesa, no clock, no I/O."""
