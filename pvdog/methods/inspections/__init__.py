"""Infrared inspections: the plan, uploaded frames, marked modules, results and the alarm."""
