"""Simulated weather, roofs, faults and files, whose truth is known."""
