"""How good any placement can be: the problem as coverage, and upper bounds."""
