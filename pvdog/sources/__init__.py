"""Clients of the outside services. Nothing here needs Django."""
