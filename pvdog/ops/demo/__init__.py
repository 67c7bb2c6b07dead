"""A sample fleet on simulated weather, and a mailbox to read its mail in."""
