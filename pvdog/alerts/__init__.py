"""Alerts, the notices that record their changes, and the outbox that mails them."""
