"""What all of the REST API shares. Each app has its own `api.py`."""
