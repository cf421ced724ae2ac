"""Searching for the faults that break a protocol, and shrinking what is found."""
