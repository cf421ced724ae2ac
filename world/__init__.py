"""Positions, radio, backhaul, the social graph, the library and demand."""
