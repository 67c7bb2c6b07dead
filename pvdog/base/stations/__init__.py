"""Weather stations and their stored observations."""
