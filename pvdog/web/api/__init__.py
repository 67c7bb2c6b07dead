"""The REST API's shared parts. Each feature's endpoints are in its own `api.py`."""
