"""Checkers of a negotiation's result. They see the whole world, and share no code with the protocols."""
