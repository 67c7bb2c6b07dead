"""Regions, and the next day's output for each."""
