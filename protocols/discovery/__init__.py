"""Discovery: how agents learn what they need to negotiate, at the start and from their users' reports."""
