"""`cellcache.watch`: what is run for the replay page, and the data that goes into it."""
