"""From columns to what a file holds: positions, requests, a library or friendships."""
