"""Measured output as it was sent: by HEMS, by logger or in a file."""
