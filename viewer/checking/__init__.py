"""`cellcache.check`, and how it tells what it has found."""
