"""The charts of a sweep's estimates."""
