"""Drawing a world as a map. Only `drawing` needs Matplotlib, and it is not imported until a map is asked for."""
