"""A world as a map. Nothing imports this until one is asked for."""
