"""What is estimated from a sweep's rows beside the means, a part at a time."""
