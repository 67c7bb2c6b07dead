"""Keeping the data: backup, restore, and the retention of fine data."""
