"""Loaders of the real weather and output that are kept beside the checkout."""
