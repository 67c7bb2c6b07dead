"""The PV-DOG service and its command line."""
