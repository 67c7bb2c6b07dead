"""HEMS vendors, the access that they are granted, and their webhooks."""
