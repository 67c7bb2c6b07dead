"""Alerts, the notices that record their changes, and the outbox that delivers them."""
