"""What a sweep runs next, how much at a time, and when its results are written."""
