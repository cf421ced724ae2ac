"""Bare markets: `cellcache.match` on preference lists of your own."""
