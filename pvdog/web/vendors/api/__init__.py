"""The API for grants, keys and webhooks."""
