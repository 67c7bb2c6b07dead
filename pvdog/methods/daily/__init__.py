"""The daily diagnosis of systems that send fine data."""
