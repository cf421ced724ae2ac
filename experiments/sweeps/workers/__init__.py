"""Where a sweep's batches run: in this process, or on Ray."""
