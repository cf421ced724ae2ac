"""What a negotiation did, message by message, and its file."""
