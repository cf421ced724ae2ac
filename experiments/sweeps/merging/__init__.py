"""Joins folders of one sweep, such as its shards, into one."""
