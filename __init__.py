"""A simulator of decentralized caching in small-cell wireless networks."""

__version__ = "0.1.0"
