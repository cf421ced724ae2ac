"""The fast engine: the protocols, transports and channel again, compiled over arrays."""
