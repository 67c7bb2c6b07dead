"""The operator's weather page, and its own weather files."""
