"""PV systems and their equipment."""
