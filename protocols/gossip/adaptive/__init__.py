"""What `adaptive-gossip` does on a clock, once it has negotiated. The rules are at the top of `machines`."""
