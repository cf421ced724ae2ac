"""What a sweep would cost, estimated from a short pilot."""
