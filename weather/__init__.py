"""Weather for PV: stations, JMA's files, and irradiance on a regular grid of times."""
