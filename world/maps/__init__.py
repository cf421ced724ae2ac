"""Drawing a world as a map. Nothing imports this until a map is asked for."""
