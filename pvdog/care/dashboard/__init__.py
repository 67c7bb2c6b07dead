"""The operator's pages, which bring every method's results together."""
