"""The environment in which stations learn what to cache."""
