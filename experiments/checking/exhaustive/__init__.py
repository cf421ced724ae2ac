"""The search through every state of a tiny negotiation."""
