"""The in-memory fleet index behind the operator's dashboard."""
