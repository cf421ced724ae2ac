"""From a path to plain bytes: archives, compression and text encodings."""
