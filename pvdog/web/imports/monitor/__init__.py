"""A monitor's export for one system."""
