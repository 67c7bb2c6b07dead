"""Data coming in: fetched weather, measured output and uploaded files."""
